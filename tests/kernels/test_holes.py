import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from steelsweep.kernels import InputError
from steelsweep.kernels.holes import MAX_CHARACTERS, MAX_HOLES, equal_row, parse_holes


@pytest.mark.parametrize(
    "text",
    [
        "1:0:0.5 2.5:-0.1:0.25",
        "  1.:+0:.5\t\n25e-1:-1E-1:0.25 ",
        "1 : 0 : 0.5   2.5: -0.1 :0.25",
        "１：０：０．５\u3000２．５：－０．１：０．２５",
        "1:0:0.5\N{NO-BREAK SPACE}2.5:\N{MINUS SIGN}0.1:0.25",
    ],
)
def test_ways_of_writing_one_layout(text):
    assert parse_holes(text).tolist() == [[1, 0, 0.5], [2.5, -0.1, 0.25]]


@pytest.mark.parametrize("text", ["none", " None ", "ＮＯＮＥ"])
def test_no_holes(text):
    assert parse_holes(text).shape == (0, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ", "empty"),
        ("1:0.5", "Hole 1 .* not three numbers"),
        ("1:0:0.5 2:0:0.5:1", "Hole 2 .* not three numbers"),
        ("1:0:0,5", "decimal points"),
        ("1:0:nan", "not three numbers"),
        ("1_0:0:0.5", "not three numbers"),
        ("2²:0:0.5", "not three numbers"),
        ("none 1:0:0.5", "not three numbers"),
        ("1e999:0:0.5", "too large"),
        ("1:0:0", "diameter above 0"),
        pytest.param("1:0:0.1 " * (MAX_HOLES + 1), "limit", id="many"),
        pytest.param("1" * (MAX_CHARACTERS + 1), "limit", id="long"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_holes(text)


@given(st.text() | st.text("0123456789:.-+eE ０：", max_size=20))
def test_any_text_gives_holes_or_our_error(text):
    try:
        holes = parse_holes(text)
    except InputError:
        return
    assert holes.shape[1:] == (3,)
    assert np.isfinite(holes).all()
    assert (holes[:, 2] > 0).all()


coordinates = st.floats(allow_nan=False, allow_infinity=False)


@given(st.lists(st.tuples(coordinates, coordinates, st.floats(1e-9, 1e9)), min_size=1, max_size=12))
def test_written_holes_read_back_exactly(holes):
    text = " ".join(f"{x!r}:{y!r}:{d!r}" for x, y, d in holes)
    assert np.array_equal(parse_holes(text), holes)


def test_equal_rows_are_centred():
    def row(**changes):
        return equal_row(**{"aspect": 4, "hole_ratio": 0.5, "pitch_ratio": 1.25, **changes})

    assert row(hole_count=3)[:, 0].tolist() == [0.75, 2, 3.25]
    assert row(hole_count=1, pitch_ratio=np.inf).tolist() == [[2, 0, 0.5]]
    assert row(hole_count=0).shape == row(hole_count=3, hole_ratio=0).shape == (0, 3)
