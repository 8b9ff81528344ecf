"""Whatever a user does, and in whatever order, the volume and its interval stay true to the scan."""

import contextlib
import random
from dataclasses import replace

import numpy as np
import pytest

from cavgui.base.errors import InputError
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack
from cavgui.study import check_steps
from cavgui.study.history import History
from cavgui.study.outlines import hand_edits
from cavgui.study.outlines.automatic import Proposal
from cavgui.study.outlines.check_sample import confirmed
from cavgui.study.outlines.locks import locked_slices
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.reslicing import along_axis
from cavgui.study.results.evaluation import evaluate
from cavgui.study.settings import Sampling
from cavgui.study.storage.archive import load_study, save_study
from cavgui.study.study import Study

SHAPE = (48, 40, 36)
SEMI_AXES = (19.0, 15.0, 13.0)


def ellipsoid(scale=1.0, centre=(23.3, 19.6, 17.4)):
    """`scale` changes the area of every slice, as a method that puts the edge too far out does."""
    z, y, x = (
        (one - at) / half for one, at, half in zip(np.ogrid[:48, :40, :36], centre, SEMI_AXES, strict=True)
    )
    return z**2 + (y**2 + x**2) / scale <= 1


class Anatomist:
    """A user who outlines with faulty methods, and corrects without fault. Voxels are of 1 mm³."""

    def __init__(self, seed, folder=None):
        self.random, self.folder = random.Random(seed), folder
        self.centre = [size / 2 + self.random.uniform(-1, 0) for size in SHAPE]
        self.truth = ellipsoid(centre=self.centre)
        voxels = np.full(SHAPE, seed, np.int16)
        self.history = History(Study.of_stack(Stack(voxels, Geometry.regular(SHAPE, (1, 1, 1), "set"), "e")))

    @property
    def study(self):
        return self.history.study

    @property
    def structure(self):
        return self.study.structures[0]

    @property
    def result(self):
        return evaluate(self.study).structures[0]

    def record(self, structure):
        self.history.record(self.study.with_structure(0, structure), "")

    def outline(self, scale=None, missed=None):
        scale = scale or self.random.choice((0.75, 0.9, 1.04, 1.15, 1.4))
        mask = ellipsoid(scale, self.centre)
        mask[: 5 + (self.random.randrange(4) if missed is None else missed)] = False
        error = 1.2 * np.count_nonzero(mask ^ self.truth) / mask.sum()
        outline = Outline.of(self.study.images.from_stored(mask), Made.AUTOMATIC)
        self.record(Proposal(outline, f"at {scale}", method_error=error).applied_to(self.structure))

    def confirm(self, most=1000):
        truth = self.study.images.from_stored(self.truth)
        while most and (state := self.result.check) and state.waiting and not state.changed:
            self.record(
                self.structure.with_outline(confirmed(self.structure.outline, state.waiting[:most], truth))
            )
            most -= min(most, len(state.waiting))

    def check(self, sampling=None):
        self.record(check_steps.started(self.study, self.structure, sampling))
        self.confirm()

    def begin_check(self):
        self.record(check_steps.started(self.study, self.structure))
        self.confirm(self.random.randrange(6))

    def tighten(self):
        self.record(check_steps.tightened(self.structure))
        self.confirm()

    def edit(self):
        index = self.random.randrange(8, self.study.slices - 8)
        truth = self.study.images.from_stored(self.truth)[index]
        outline = hand_edits.painted(self.structure.outline, index, truth, inside=True)
        self.record(self.structure.with_outline(hand_edits.painted(outline, index, ~truth, inside=False)))

    def go_back(self):
        with contextlib.suppress(InputError):
            self.record(check_steps.reinstated(self.study, self.structure))

    def undo(self):
        self.history.undo()
        if self.structure.outline.is_blank:
            self.history.redo()

    def cut(self, axis=None):
        others = [one for one in range(3) if one != self.study.images.axis]
        self.history.record(along_axis(self.study, self.random.choice(others) if axis is None else axis), "")

    def reopen(self):
        before = self.result
        save_study(self.folder / "s.cavgui", self.study)
        self.history = History(load_study(self.folder / "s.cavgui"))
        assert (self.result.headline, self.structure.check) == (before.headline, before.structure.check)

    def verdict(self):
        low, high = self.result.interval_mm3
        return self.result.volume_mm3 / self.truth.sum() - 1, low <= self.truth.sum() <= high


STEPS = ("outline", "check", "begin_check", "tighten", "edit", "go_back", "undo", "cut", "reopen")


def played(seed, folder):
    """The (error, whether the interval holds) as the steps left it, and after a last check."""
    user = Anatomist(seed, folder)
    user.outline()
    for step in user.random.choices(STEPS, (2, 3, 1, 1, 2, 1, 1, 2, 1), k=7):
        getattr(user, step)()
    as_left = user.verdict()
    user.check()
    return *as_left, *user.verdict()


def test_any_sequence_ends_near_the_truth_and_within_its_interval(tmp_path):
    _, held, errors, held_checked = np.array([played(seed, tmp_path) for seed in range(40)]).T
    assert held.mean() >= 0.95
    assert held_checked.mean() >= 0.95
    assert abs(errors.mean()) < 0.005
    assert np.abs(errors).max() < 0.03


@pytest.mark.parametrize("start", range(4))
@pytest.mark.parametrize("is_outlined_again", [False, True])
def test_a_second_check_is_as_good_as_a_first(start, is_outlined_again):
    again, fresh = Anatomist(1), Anatomist(1)
    again.outline(1.4 if is_outlined_again else 1.2, 0)
    again.check(Sampling(4, 1))
    if is_outlined_again:
        again.outline(1.2, 0)
    again.record(check_steps.started(again.study, again.structure, Sampling(4, start)))
    assert again.result.check.waiting == again.result.check.due
    again.confirm()
    fresh.outline(1.2, 0)
    fresh.check(Sampling(4, start))
    assert again.result.volume_mm3 == pytest.approx(fresh.result.volume_mm3, rel=0.003 * is_outlined_again)
    assert again.result.error_mm3 == pytest.approx(fresh.result.error_mm3, rel=0.5 * is_outlined_again)


def test_a_mend_between_the_checked_slices_counts_in_the_next_check():
    user, leaking = Anatomist(1), ellipsoid()
    user.truth = ellipsoid()
    leaking[22] = True
    user.record(user.structure.with_outline(Outline.of(leaking, Made.IMPORTED)))
    user.check(Sampling(4, 1))
    mended = hand_edits.painted(user.structure.outline, 22, ~user.truth[22], inside=False)
    user.record(user.structure.with_outline(mended))
    user.check(Sampling(4, 3))
    assert user.result.volume_mm3 == pytest.approx(user.truth.sum())


def test_missed_tips_count_whatever_the_start():
    starts = set()
    for seed in range(12):
        user = Anatomist(seed)
        user.outline(1.0, missed=2)
        user.check()
        starts.add(user.structure.check.sampling.start)
        assert user.result.volume_mm3 == pytest.approx(user.truth.sum())
    assert len(starts) == 4


def test_cutting_along_another_axis_neither_locks_nor_changes_the_origin():
    user = Anatomist(1)
    user.outline(1.4)
    user.edit()
    rough = user.structure
    user.cut(1)
    assert (user.structure.method, user.structure.method_error) == (rough.method, rough.method_error)
    assert not locked_slices(user.structure.outline)
    user.cut(0)
    assert user.structure.outline.slices == rough.outline.slices
    user.cut(2)
    user.outline(1.04, 0)
    assert user.result.volume_mm3 == ellipsoid(1.04, user.centre)[5:].sum()


def test_locked_slices_keep_their_method_and_its_error():
    user = Anatomist(1)
    user.outline(1.4, 0)
    rough = user.structure
    layers = dict(enumerate(replace(one, lock=True) for one in rough.outline.slices))
    user.record(rough.with_outline(rough.outline.with_slices(layers)))
    user.outline(1.04, 0)
    assert (user.structure.method, user.structure.method_error) == ("at 1.4", rough.method_error)
    user.record(rough.with_outline(rough.outline.with_slices({n: layers[n] for n in range(24)})))
    fine = Proposal(Outline.of(user.truth, Made.AUTOMATIC), "finely", method_error=0.05)
    for _ in range(2):
        user.record(fine.applied_to(user.structure))
        expected = rough.method_error * rough.outline.to_array()[:24].sum() + 0.05 * user.truth[24:].sum()
        assert user.result.headline.parts.method == pytest.approx(expected)
        assert user.structure.method == "partly at 1.4 and partly finely"


def test_every_draw_stays_on_record_across_axes():
    user, volumes = Anatomist(1), []
    user.outline(1.2)
    for axis in (1, 2, 0):
        user.check()
        volumes.append(user.result.volume_mm3)
        user.cut(axis)
    assert user.structure.check.earlier_mm3 == tuple(volumes[1:])


def test_structures_share_their_slices_where_their_steps_allow():
    for seed in range(8):
        user = Anatomist(seed)
        user.outline(1.0, 0)
        short = user.truth & (np.abs(np.arange(48) - 24) < 9)[:, None, None]
        other = user.structure.with_outline(Outline.of(short, Made.DRAWN))
        study = check_steps.started_together(replace(user.study, structures=(user.structure, other)), [0, 1])
        coarse, fine = (one.check.sampling for one in study.structures)
        assert (coarse.every, fine.every) == (4, 2)
        assert set(coarse.indices(48)) < set(fine.indices(48))
