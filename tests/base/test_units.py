import pytest

from cavgui.base.units import mm_per, percent, rounded, volume_unit


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (99.144, 3.6, "99.1"),
        (0.123456, 0.0021, "0.1235"),
        (3, 4000, "3"),
        (1.23456, None, "1.235"),
    ],
)
def test_a_number_keeps_the_digits_that_its_error_allows(value, error, text):
    assert rounded(value, error) == text


def test_the_unit_suits_the_size():
    assert [volume_unit(mm3).text(mm3) for mm3 in (90700, 635, 2e-6)] == [
        "90.70 cm³",
        "635.0 mm³",
        "2,000 µm³",
    ]
    assert [percent(share) for share in (0.0112, 0.25, 1e-7)] == ["1.1 %", "25 %", "< 0.001 %"]


def test_units_of_length():
    assert [mm_per(name) for name in ("µm", "Microns", "cm", "inches", "pixel")] == [
        1e-3,
        1e-3,
        10,
        25.4,
        None,
    ]
