# Add Holterview to this user's Start menu on Windows, and let it open .hea, .edf, .bdf and .ecg files.
#   powershell -ExecutionPolicy Bypass -File install.ps1 [-Program PATH] [-Remove]
# PATH is holterview-window.exe, or the pythonw.exe that has Holterview. By default it is that of this
# stand-alone folder or checkout.
param([string]$Program, [switch]$Remove)
$ErrorActionPreference = 'Stop'

$classes = 'HKCU:\Software\Classes'
$kind = 'Holterview.Recording'
$extensions = '.hea', '.edf', '.bdf', '.ecg'
$shortcutPath = Join-Path ([Environment]::GetFolderPath('Programs')) 'Holterview.lnk'

if ($Remove) {
    Remove-Item -LiteralPath $shortcutPath, "$classes\$kind" -Recurse -ErrorAction SilentlyContinue
    foreach ($extension in $extensions) {
        Remove-ItemProperty "$classes\$extension\OpenWithProgids" -Name $kind -ErrorAction SilentlyContinue
    }
    exit
}

$candidates = if ($Program) { $Program } else {
    "$PSScriptRoot\..\holterview-window.exe", "$PSScriptRoot\..\..\.venv\Scripts\pythonw.exe"
}
$found = $candidates | Where-Object { Test-Path -LiteralPath $_ } | Select-Object -First 1
if (-not $found) { throw 'Give the path of holterview-window.exe or pythonw.exe with -Program.' }
$Program = (Resolve-Path -LiteralPath $found).Path
$words = if ($Program -like '*pythonw.exe') { '-m holterview view' } else { 'view' }
$icon = Join-Path $PSScriptRoot 'holterview.ico'

$shortcut = (New-Object -ComObject WScript.Shell).CreateShortcut($shortcutPath)
$shortcut.TargetPath = $Program
$shortcut.Arguments = $words
$shortcut.IconLocation = $icon
$shortcut.Save()

New-Item "$classes\$kind" -Value 'ECG recording' -Force | Out-Null
New-Item "$classes\$kind\DefaultIcon" -Value $icon -Force | Out-Null
New-Item "$classes\$kind\shell\open\command" -Value "`"$Program`" $words `"%1`"" -Force | Out-Null
# This offers Holterview for each extension without taking it from another program.
foreach ($extension in $extensions) {
    $key = "$classes\$extension\OpenWithProgids"
    if (-not (Test-Path $key)) { New-Item $key -Force | Out-Null }
    New-ItemProperty $key -Name $kind -Value '' -Force | Out-Null
}
