"""A block must read the same whether pandas parses it or it is split line by line."""

import numpy as np
import pytest

from holterview.io.csv.cells import NumberReader
from holterview.io.csv.rows import SEPARATORS, WHOLE_LINE, Dialect

ODD_CELLS = ["-0", "-0.000", "1e-3", " 1.5", "1.5 ", ".5", "5.", "+2", "", "1.2.3", "nan", "inf", "1,012"]
ODD_CELLS += ["9" * 19, "0." + "3" * 17, "1e+0x", "e-01", "True", "0x1F", "1\0 2", "−1", "1 2", '"1', "None"]
ODD_LINES = ["", " ", "\x1a", "```", "1", '1,"a', '2,b"', "1;2;3;4", "1,2,3,4", ";;", ",,"]


def block_of(dialect, lines, numbers, mark="."):
    text = "\n".join(lines) + "\n"
    return dialect.block(text, range(1, len(lines) + 1), dict.fromkeys(numbers, float), mark)


def as_read(block, numbers, mark):
    reader = NumberReader(np.array([f"0{mark}5"], object))
    columns = {
        index: (cells if cells.dtype == float else reader.values(cells)) if index in numbers else cells
        for index, cells in block.columns.items()
    }
    texts = [
        [
            repr(cell if np.isfinite(cell) else None) if index in numbers else cell.strip()
            for cell in cells.tolist()
        ]
        for index, cells in columns.items()
    ]
    return texts, block.lines.tolist(), block.last_filled_line, block.overlong


@pytest.mark.parametrize("separator", SEPARATORS)
@pytest.mark.parametrize("mark", [".", ","])
def test_both_ways_through_a_block_give_the_same_bits_lines_and_faults(separator, mark):
    rng, n_quick = np.random.default_rng(0), 0
    width, numbers = (1, [0]) if separator == WHOLE_LINE else (3, [0, 2])
    dialect, quote = Dialect(separator, width, width == 1), '"' * (separator == mark)
    for odd in [*ODD_CELLS, *ODD_LINES] * 2:
        cells = [f"{value:.{rng.integers(9)}f}" for value in rng.normal(0, 10.0 ** rng.integers(-3, 6, 12))]
        cells[rng.integers(12)] = odd if odd in ODD_CELLS else "0"
        cells = [quote + cell.replace(".", mark) + quote for cell in cells]
        lines = [separator.join([a, "gêne", b][:width]) for a, b in zip(cells[::2], cells[1::2], strict=True)]
        if odd in ODD_LINES:
            lines.insert(rng.integers(7), odd)
        block = block_of(dialect, lines, numbers, mark)
        n_quick += block.columns[0].dtype == float
        by_line = dialect.by_line("\n".join(lines) + "\n", range(1, len(lines) + 1))
        assert as_read(block, numbers, mark) == as_read(by_line, numbers, mark), lines
    assert n_quick > 15


@pytest.mark.parametrize("form", ["{!r}", "{:.18e}", "{:.3E}", "{:.25f}", "{:g}"])
@pytest.mark.parametrize(("mark", "quote"), [(".", ""), (".", '"'), (",", '"')])
def test_long_scientific_and_quoted_numbers_take_the_quick_way_to_the_bits_of_float(form, mark, quote):
    """A review belongs to a fingerprint of these bits, so no version of the parser may round otherwise."""
    rng = np.random.default_rng(3)
    cells = [form.format(value) for value in rng.normal(0, 10.0 ** rng.integers(-9, 9, 200)).tolist()]
    lines = [f'"a, b",{quote}{cell.replace(".", mark)}{quote}' for cell in cells]
    columns = block_of(Dialect(",", 2), lines, [1], mark).columns
    assert (set(columns[0]), columns[1].tolist()) == ({"a, b"}, [*map(float, cells)])


def test_rows_with_an_empty_line_after_each_take_the_quick_way_and_keep_their_line_numbers():
    block = block_of(Dialect(",", 2), ["1,a", "", "2,b", ""], [0])
    assert (block.columns[0].tolist(), block.lines.tolist()) == ([1.0, 2.0], [1, 3])


def test_a_stray_quote_swallows_no_row():
    block = block_of(Dialect(",", 2), ['1,"a', "2,b", "3,c"], [0])
    assert [*map(float, block.columns[0])] == [1, 2, 3]


@pytest.mark.parametrize(
    "lines", [['1,"a', '2,b"'], ['1,"a', "2,b"], ["1e+0x,a"], ["1e-01,a", "e-01,b"], ['1,2,"3"']]
)
def test_an_open_quote_or_a_broken_exponent_leaves_the_quick_way(lines):
    assert block_of(Dialect(",", 2), lines, [0]).columns[0].dtype == object
