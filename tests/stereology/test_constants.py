import math
import subprocess
import sys

import mpmath
import pytest

from cavgui import InputError, alpha, interval_constant
from cavgui.stereology.constants import slab_smoothness, zeta

# Çankaya (2016), Table 1: q, then λ for N = 2, 3 and 4.
TABLE_1 = """
0   2.44949
0.1 2.71243 3.32203 3.83595
0.2 2.93821 3.59855 4.15525
0.3 3.12464 3.82689 4.41891
0.4 3.26925 4.004   4.62342
0.5 3.36968 4.12699 4.76544
0.6 3.42394 4.19345 4.84218
0.7 3.43064 4.20165 4.85165
0.8 3.38906 4.15073 4.79285
0.9 3.29929 4.04079 4.6659
1   3.16228 3.87298 4.47214
"""
AWKWARD_Q = [1e-300, 1e-12, 1e-7, 0.123, 0.5 - 1e-15, 0.5 - 1e-9, 0.5 + 1e-5, 0.77, 1 - 1e-12]


def test_lambda_gives_table_1_to_every_printed_digit():
    for line in TABLE_1.strip().splitlines():
        q, *printed = map(float, line.split())
        assert [round(interval_constant(q, 2 + i), 5) for i in range(len(printed))] == printed
    assert round(interval_constant(0.34, 3), 5) == 3.90405


@pytest.mark.parametrize("q", [0, 0.1, 0.5, 1])
def test_lambda_is_the_limit_of_its_defining_series(q):
    """Eq. 36 and 37: the series is a polylogarithm, taken at Δ just below 1."""
    with mpmath.workdps(150):
        s, delta = mpmath.mpf(q) + 1, 1 - mpmath.mpf(10) ** -120
        series = (mpmath.polylog(s, mpmath.expjpi(2 * delta)) * mpmath.expjpi(-s / 2)).real
        peak = abs(2 * series / (2 * mpmath.pi) ** s)
        expected = peak * mpmath.sqrt(3 * (2 * mpmath.pi) ** (2 * s) / (2 * mpmath.zeta(2 * s)))
    assert interval_constant(q, 3) == pytest.approx(float(expected), rel=1e-10)


def test_known_values():
    assert alpha(0) == pytest.approx(1 / 12, rel=1e-14)
    assert alpha(1) == pytest.approx(1 / 240, rel=1e-14)
    assert alpha(0.5) == pytest.approx(float(mpmath.zeta(3)) / (8 * math.pi**2 * math.log(2)), rel=1e-14)
    assert interval_constant(0, 7) == pytest.approx(math.sqrt(21), rel=1e-14)


@pytest.mark.parametrize("value", AWKWARD_Q)
def test_no_digits_are_lost_near_the_singular_points(value):
    with mpmath.workdps(340 if value < 1e-20 else 50):
        q, pi = mpmath.mpf(value), mpmath.pi
        # Çankaya's Eq. 16, which is not the form that the code uses.
        above = 2 * pi ** -(2 * q + 1.5) * mpmath.gamma(q + 1) * mpmath.zeta(2 * q + 2)
        expected_alpha = above / ((2 ** (2 * q + 1) - 4) * mpmath.gamma(-q - 0.5))
        expected_lambda = (
            mpmath.zeta(q + 1) * mpmath.sin(pi * q / 2) * mpmath.sqrt(4 / mpmath.zeta(2 * q + 2))
        )
    assert alpha(value) == pytest.approx(float(expected_alpha), rel=1e-13)
    assert interval_constant(value) == pytest.approx(float(expected_lambda), rel=1e-13)


@pytest.mark.parametrize("tau", [1e-300, 1e-6, 0.019, 0.02, 0.3, 0.5, 0.98, 0.999, 1])
def test_slab_alpha_has_the_closed_forms(tau):
    assert alpha(0, tau) == pytest.approx((1 - tau) ** 2 / (6 * (2 - tau)), rel=1e-8, abs=0)
    smooth = (1 - tau) ** 2 * (1 + 2 * tau - 2 * tau**2) / (6 * (40 - 10 * tau**2 + 3 * tau**3))
    assert alpha(1, tau) == pytest.approx(smooth, rel=1e-8, abs=0)


def test_slab_alpha_between_the_closed_forms():
    assert round(alpha(0.4, 0.5), 7) == 0.0109290
    assert alpha(0.5, 1e-9) == pytest.approx(alpha(0.5), rel=1e-9)
    assert alpha(0.5, 0.4) == pytest.approx((alpha(0.4998, 0.4) + alpha(0.5002, 0.4)) / 2, rel=1e-6)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        *((alpha, bad) for bad in [(-0.1,), (1.1,), (math.nan,), (0.5, 1.5), (0.5, math.nan)]),
        *((interval_constant, bad) for bad in [(2,), (0.5, 0), (0.5, 2.5), (0.5, math.inf)]),
    ],
)
def test_values_out_of_range_are_refused(function, arguments):
    with pytest.raises(InputError):
        function(*arguments)


def test_an_estimate_needs_no_slow_import():
    script = (
        "import sys, cavgui; cavgui.estimate_volume([1, 3, 4, 4, 2, 1], 2, slab_fraction=0.5);"
        "sys.exit(any(name in sys.modules for name in ('scipy', 'mpmath')))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize("s", [1.001, 1.5, 2, 3, 4, 7])
def test_zeta_is_right_to_its_last_digits(s):
    assert zeta(s) == pytest.approx(float(mpmath.zeta(s)), rel=6e-16, abs=0)


@pytest.mark.parametrize("tau", [0.02, 0.031, 0.1])
def test_the_slowest_series_of_thin_slabs_is_summed_to_its_end(tau):
    assert alpha(0, tau) == pytest.approx((1 - tau) ** 2 / (6 * (2 - tau)), rel=2e-11, abs=0)


@pytest.mark.parametrize("tau", [1e-12, 1e-3])
def test_very_thin_slabs_read_their_own_smoothness(tau):
    readings = [0.1, 0.3, 0.5, 0.9]
    assert [slab_smoothness(q, [2, 3], tau) for q in readings] == pytest.approx(readings, abs=2e-3)
