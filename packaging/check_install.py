"""Install the last commit in each supported way, outside the checkout, and use it there.

Each installation opens the window on the demo, analyses recordings, exports one and writes a report.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from start import CONSTRAINTS, ROOT, make_venv, program

WAYS = ("wheel", "git", "frozen")
DEMO_PVCS = range(5, 60)

# FLAC's decoder and the table parser are compiled libraries, and a cart's file is read by a second process.
MAKE_RECORDS = """
import base64
from pathlib import Path

import soundfile
from holterview.io import open_recording
from holterview.io.demo import demo_record
from holterview.io.export import export_signals

demo = open_recording(demo_record(short=True))
export_signals(demo, "plain.edf")
counts = (1000 * demo.read(0, demo.n_samples)[:2].T).astype("int16")
soundfile.write("packed.dat", counts, 96000, format="FLAC")
Path("packed.hea").write_text(f"packed 2 {demo.fs:g}\\n" + "packed.dat 516 1000/mV\\n" * 2)
rows = "".join(f"{first},{second}\\n" for first, second in counts.tolist())
Path("table.csv").write_text(f"fs,{demo.fs:g}\\nI (uV),II (uV)\\n{rows}")
leads = "".join(
    f"<LeadData><LeadID>{name}</LeadID><LeadAmplitudeUnitsPerBit>1</LeadAmplitudeUnitsPerBit>"
    "<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits>"
    f"<WaveFormData>{base64.b64encode(lead.tobytes()).decode()}</WaveFormData></LeadData>"
    for name, lead in zip(("I", "II"), counts.T)
)
Path("cart.xml").write_text(
    f"<RestingECG><Waveform><SampleBase>{demo.fs:g}</SampleBase>{leads}</Waveform></RestingECG>"
)
"""


def run(*command, **options):
    """Its standard output. A failure ends the check."""
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, **options)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
    return done.stdout


def require(condition, what):
    if not condition:
        sys.exit(f"Not so: {what}")


def clean_environment(home):
    """Nothing that leads back to the checkout, to a Python or to the user's own settings."""
    kept = {
        name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "VIRTUAL_ENV"))
    }
    return {**kept, "PATH": "", "HOLTERVIEW_HOME": str(home)}


def installed(venv, *requirements):
    make_venv(venv)
    run(program(venv, "python"), "-m", "pip", "install", "--constraint", CONSTRAINTS, *requirements, cwd=venv)
    return venv


def use(holterview, records, folder):
    folder.mkdir()

    def command(*words):
        return run(holterview, *words, cwd=folder, env=clean_environment(folder / "home"))

    command("view", "--demo", "--screenshot", "window.png")
    require((folder / "window.png").stat().st_size > 50_000, "the picture of the window shows traces")
    command("analyze", records, "--out", "results", "--jobs", "2")
    for name in ("plain", "packed", "table", "cart"):
        summary = json.loads((folder / "results" / f"{name}.summary.json").read_text(encoding="utf-8"))
        require(summary["beats"]["V"] in DEMO_PVCS, f"the PVCs of {name} are found")
    record = records / "plain.edf"
    command("analyze", record, "--out", "published", "--method", "qrs-discriminant")
    require(json.loads(command("origin", record, "--json")), "a PVC family gets an origin")
    require(
        json.loads(command("transform", record, "--typical", "1:1.2", "--atypical", "3.5:3.7", "--json")),
        "a lead is derived",
    )
    command("export", record, "--out", "exported.hea")  # This is what loads the wfdb package.
    require((folder / "exported.hea").read_bytes().startswith(b"exported 12 "), "a WFDB header is written")
    command("report", record, "--out", "report.pdf")
    require((folder / "report.pdf").read_bytes().startswith(b"%PDF"), "the report is a PDF")
    print(f"{folder.name}: opened the window, analysed, exported and reported", flush=True)


def check(work, ways):
    source, records = work / "source", work / "records"
    run("git", "clone", "--quiet", ROOT, source)
    make_venv(work / "wheel-env")
    run(program(work / "wheel-env", "python"), "-m", "pip", "wheel", "--no-deps", "-w", work / "dist", source)
    wheel_env = installed(work / "wheel-env", *(work / "dist").glob("*.whl"))
    records.mkdir()
    run(program(wheel_env, "python"), "-c", MAKE_RECORDS, cwd=records, env=clean_environment(work / "home"))
    if "wheel" in ways:
        use(program(wheel_env, "holterview"), records, work / "wheel")
    if "git" in ways:
        git_env = installed(work / "git-env", f"git+{ROOT.as_uri()}")
        use(program(git_env, "holterview"), records, work / "git")
    if "frozen" in ways:
        installed(wheel_env, "pyinstaller")
        run(program(wheel_env, "pyinstaller"), source / "packaging" / "holterview.spec", cwd=work)
        for scaffold in (wheel_env, source / "holterview"):
            shutil.rmtree(scaffold)
        use(shutil.which("holterview", path=work / "dist" / "holterview"), records, work / "frozen")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=WAYS, action="append", help="check just this way")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="work in this new folder, and keep it")
    args = parser.parse_args()
    if args.keep:
        args.keep.mkdir(parents=True)
        check(args.keep.resolve(), args.only or WAYS)
    else:
        with tempfile.TemporaryDirectory(prefix="holterview-", ignore_cleanup_errors=True) as work:
            check(Path(work), args.only or WAYS)


if __name__ == "__main__":
    main()
