"""A keyword may be a Python value, a numpy value or the text of the command line."""

from pathlib import Path

import numpy as np
import pytest

from cavgui import InputError
from cavgui.api.keywords import read_options
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.study.options import Options


@pytest.mark.parametrize(
    ("keyword", "spellings", "expected"),
    [
        (
            "threshold",
            ["-3,9", (-3, 9), np.array([-3.0, 9]), ["-3", "9"]],
            {"threshold": ThresholdSettings(-3, 9)},
        ),
        (
            "spacing",
            ["8.5,,", (8.5, None, None), [np.float32(8.5), "", ""]],
            {"spacing_mm": (8.5, None, None)},
        ),
        ("lost", ["4,7-8", [4, "7-8"]], {"lost": "4,7-8"}),
        ("k", ["2-7", (2, 7), np.array([2, 7])], {"k": (2, 7)}),
        ("k", ["3", 3, np.int8(3), [3]], {"k": (3, 3)}),
        ("axis", ["rows", 1, np.int64(1)], {"axis": 1}),
        ("axis", ["slices", 0], {"axis": 0}),
        ("label", [[2, 1], ("2", "1"), np.array([2, 1], np.uint8), iter([2, 1])], {"label": (2, 1)}),
        ("label", [0, "0"], {"label": (0,)}),
        ("label", [None, []], {}),
        ("start", [0, "0", np.int64(0)], {"start": 0}),
        ("q", [0, "0", 0.0], {"q": 0.0}),
        ("known", ["9.5,10", (9.5, 10)], {"known_mm3": (9.5, 10.0)}),
        ("examples", ["a,b", Path("a,b"), ["a,b"]], {"examples": (Path("a,b"),)}),
    ],
)
def test_every_spelling_gives_the_same_options(keyword, spellings, expected):
    for value in spellings:
        assert read_options({keyword: value}) == Options(**expected)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"every": 2.7}, "--every: '2.7' is not a whole number"),
        ({"every": True}, "not a whole number"),
        ({"every": [2, 3]}, "one value"),
        ({"q": float("nan")}, "not a number"),
        ({"slab": 0}, "above zero"),
        ({"known": []}, "at least one"),
        ({"threshold": (9, 3)}, "LOW,HIGH"),
        ({"threshold": 3}, "LOW,HIGH"),
        ({"spacing": (1, 1, None)}, "SLICE,ROW,COL"),
        ({"k": (2, 3, 4)}, "range"),
        ({"axis": 3}, "slices, rows, columns"),
        ({"holes": "some"}, "none, closed, all"),
        ({"start": 0, "seed": 0}, "--seed is not allowed with --start"),
        ({"k": 2, "q": 0}, "not allowed with"),
        ({"label": 1, "each_label": True}, "not allowed with"),
    ],
)
def test_a_bad_value_is_named(keywords, cause):
    with pytest.raises(InputError, match=cause):
        read_options(keywords)
