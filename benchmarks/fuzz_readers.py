"""Fuzz the readers, guided by coverage. Needs `pip install atheris`.

    python benchmarks/fuzz_readers.py WORK_FOLDER -max_total_time=600

The first byte of an input picks a sample file and the rest replaces its content. What breaks the promise of
tests/damage.py, takes over ten seconds or needs over 1 GB is saved in WORK_FOLDER. Options go to libFuzzer.
"""

import sys
import warnings
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

with atheris.instrument_imports(include=["holterview"]):
    from damage import use_as_the_program_does, write_samples

    from holterview.io import OpenOptions


def main(work: Path, options: list[str]) -> None:
    folder, corpus = work / "samples", work / "corpus"
    folder.mkdir(parents=True, exist_ok=True)
    corpus.mkdir(exist_ok=True)
    cases = [
        (folder / name, path, (folder / name).read_bytes()) for name, path in write_samples(folder).items()
    ]
    for number, (file, _, sound) in enumerate(cases):
        (corpus / file.name).write_bytes(bytes([number]) + sound)
    answers = [OpenOptions(), OpenOptions(fs=250, units="counts")]

    def try_input(data: bytes) -> None:
        answer, case = divmod(data[0] if data else 0, len(cases))
        file, path, sound = cases[case]
        file.write_bytes(data[1:])
        use_as_the_program_does(path, file, answers[answer % 2])
        file.write_bytes(sound)

    warnings.simplefilter("error", RuntimeWarning)
    limits = ["-timeout=10", "-rss_limit_mb=1024", "-max_len=4096", f"-artifact_prefix={work}/"]
    atheris.Setup([sys.argv[0], str(corpus), *limits, *options], try_input)
    atheris.Fuzz()


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute(), sys.argv[2:])
