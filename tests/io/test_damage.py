import random
import re
import tracemalloc

import pytest
from damage import use_as_the_program_does, write_samples

NAMES = [
    "rec.hea",
    "odd.hea",
    "many.hea",
    "rec.atr",
    "rec.beats",
    "a.edf",
    "b.ecg",
    "b.ann",
    "c.csv",
    "d.csv",
]
EXTREMES = [
    b"0",
    b"-1",
    b"99999999",
    b"9" * 30,
    b"1e308",
    b"1e-320",
    b"nan",
    b"",
    b"\xff\xff\xff\x7f",
    b'"',
    b"\n",
]


def damaged(raw, rng):
    raw = bytearray(raw)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(min(len(raw), rng.choice([240, 1100, 10**6])) + 1)
        kind = rng.randrange(4)
        if kind == 0:
            del raw[at : rng.choice([at + 9, len(raw)])]
        elif kind == 1:
            raw[at : at + 2] = rng.randbytes(2)
        elif number := re.compile(rb"[-+0-9.]+").search(raw, at):
            extreme = rng.choice(EXTREMES)
            stop = number.end() if kind == 2 else number.start() + len(extreme)
            raw[number.start() : stop] = extreme
    return bytes(raw)


@pytest.mark.parametrize("name", NAMES)
def test_a_damaged_file_opens_or_is_refused_clearly_and_in_little_memory(tmp_path, name):
    path, file = write_samples(tmp_path)[name], tmp_path / name
    assert use_as_the_program_does(path, file)
    sound, rng, outcomes = file.read_bytes(), random.Random(name), set()
    tracemalloc.start()
    try:
        for _ in range(40 if name.endswith(".csv") else 120):
            file.write_bytes(damaged(sound, rng))
            outcomes.add(use_as_the_program_does(path, file))
        assert tracemalloc.get_traced_memory()[1] < 50 << 20
    finally:
        tracemalloc.stop()
    assert outcomes == {True, False}
