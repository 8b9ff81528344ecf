from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavgui import estimate_volume
from cavgui.base.findings import Finding
from cavgui.cohort.row import Figures, Row, StructureRow
from cavgui.cohort.summaries import Group, agreement_with_known, groups
from cavgui.study.specimens.specimen import Specimen

T_975_OF_4 = 2.776445
# Çankaya (2016), Table 4: Q, Q̂ and ĉe of five sheep brains.
SHEEP = (
    (85_000, 87_300, 0.0234),
    (94_000, 90_738, 0.0131),
    (83_000, 84_608, 0.0075),
    (88_000, 88_846, 0.0105),
    (100_000, 99_675, 0.0041),
)
ROWS = [
    Row(Specimen("", Path()), (StructureRow(figures=Figures(q_hat, 12, ce=ce), known_volumes_mm3=(q,)),))
    for q, q_hat, ce in SHEEP
]
KNOWN, VOLUMES, CES = np.array(SHEEP).T


def test_the_group_of_five_sheep():
    (group,) = groups([*ROWS, Row(Specimen("", Path()), error=Finding("refused", "unreadable"))])
    half = T_975_OF_4 * VOLUMES.std(ddof=1) / 5**0.5
    assert (group.name, group.n, group.mean_mm3) == ("All", 5, pytest.approx(90_233.4))
    assert group.interval95_mm3 == pytest.approx((90_233.4 - half, 90_233.4 + half))
    assert group.sampling_share == pytest.approx(np.mean((CES * VOLUMES) ** 2) / VOLUMES.var(ddof=1))
    assert "more animals would help, not more slices" in group.advice


def test_bland_altman_of_five_sheep():
    found, sd = agreement_with_known(ROWS).absolute_mm3, (VOLUMES - KNOWN).std(ddof=1)
    assert found.bias == pytest.approx(233.4)
    assert found.limits == pytest.approx((233.4 - 1.96 * sd, 233.4 + 1.96 * sd))
    assert found.bias_interval95[1] == pytest.approx(233.4 + T_975_OF_4 * sd / 5**0.5)


def test_one_shape_sliced_from_random_starts_asks_for_more_slices():
    places = np.arange(-5, 5) + np.random.default_rng(1).random((200, 1))
    samples = np.clip(1 - (places / 3.7) ** 2, 0, None) ** 0.4
    group = Group.of("", [Figures.of(estimate_volume(areas, 1)) for areas in samples])
    assert 0.5 < group.sampling_share < 2
    assert "more slices would help" in group.advice


def test_what_cannot_be_given_is_none():
    alone, same = (Group.of("", [Figures(5.0, 9, ce=0.1)] * n) for n in (1, 3))
    assert (alone.sd_mm3, alone.interval95_mm3, alone.sampling_share, same.sampling_share) == (None,) * 4
    assert Group.of("", [Figures(5.0, 9, ce=0.1), Figures(6.0, 2)]).sampling_share is None
    assert agreement_with_known(ROWS[:1]).absolute_mm3.limits is None
    assert agreement_with_known([]) is None


@given(st.floats(1e-6, 1e6), st.permutations(SHEEP))
def test_the_share_depends_on_neither_unit_nor_order(factor, sheep):
    group = Group.of("", [Figures(volume * factor, 12, ce=ce) for _, volume, ce in sheep])
    assert group.sampling_share == pytest.approx(groups(ROWS)[0].sampling_share)
