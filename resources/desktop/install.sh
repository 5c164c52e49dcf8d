#!/bin/sh
# Add Holterview to this user's menu on Linux, and let it open .hea, .edf, .bdf and .ecg files.
#   install.sh [PROGRAM]    by default the holterview of this stand-alone folder, checkout or PATH
#   install.sh --remove
set -eu
here=$(cd "$(dirname "$0")" && pwd)
share=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$share/applications/holterview.desktop
types=$share/mime/packages/holterview.xml
icon=$share/icons/hicolor/256x256/apps/holterview.png

if [ "${1:-}" = --remove ]; then
    rm -f "$entry" "$types" "$icon"
else
    [ $# -gt 0 ] || set -- "$here/../holterview" "$here/../../.venv/bin/holterview" "$(command -v holterview || :)"
    program=
    for candidate; do
        if [ -f "$candidate" ] && [ -x "$candidate" ]; then
            program=$(cd "$(dirname "$candidate")" && pwd)/$(basename "$candidate")
            break
        fi
    done
    [ -n "$program" ] || { echo "install.sh: give the path of the holterview program" >&2; exit 1; }
    # An entry's command is unescaped twice: as a string, and then as a quoted argument.
    quoted=$(printf '%s' "$program" | sed -e 's/\\/\\\\\\\\/g' -e 's/["`$]/\\\\&/g' -e 's/%/%%/g')
    mkdir -p "$(dirname "$entry")" "$(dirname "$types")" "$(dirname "$icon")"
    { grep -v '^Exec=' "$here/holterview.desktop"; printf 'Exec="%s" view %%f\n' "$quoted"; } > "$entry"
    cp "$here/holterview.xml" "$types"
    cp "$here/holterview.png" "$icon"
fi

if command -v update-mime-database > /dev/null && [ -d "$share/mime" ]; then
    update-mime-database "$share/mime"
fi
if command -v update-desktop-database > /dev/null && [ -d "$share/applications" ]; then
    update-desktop-database "$share/applications"
fi
