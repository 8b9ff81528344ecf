"""The threshold controls. The slice and plots follow at once, and the exact outline after a pause."""

from dataclasses import replace
from functools import partial
from typing import Any, get_args

from PySide6.QtCore import QTimer

from cavgui.gui.actions.automatic import Outliner
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.steps.panel import Panel
from cavgui.gui.widgets.controls import (
    button,
    check_box,
    choice_box,
    column,
    form,
    holding,
    row,
    set_quietly,
    whole_box,
)
from cavgui.gui.widgets.range_slider import HistogramRange
from cavgui.imaging.stack import CHANNELS
from cavgui.imaging.threshold.histogram import SliceHistograms
from cavgui.imaging.threshold.settings import Keep, ThresholdSettings
from cavgui.study.results.evaluation import previewed
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_PAUSE_MS = 250
_KEEPS: tuple[Keep, ...] = get_args(Keep)


class ThresholdPanel(Panel):
    def __init__(self, document: StudyDocument, view: ViewState, jobs: Jobs, outliner: Outliner) -> None:
        super().__init__(document)
        self._view, self._jobs, self._outliner = view, jobs, outliner
        self._histograms: SliceHistograms | None = None
        self._histograms_of: tuple[object, ...] = ()
        self._followed: ThresholdSettings | None = None
        self._range = HistogramRange("threshold")
        self._holes = check_box(
            "Fill holes", "fill_holes", "Count holes in the outline as part of the structure.", checked=True
        )
        self._specks = whole_box(
            "specks",
            0,
            1_000_000,
            0,
            "Pieces with fewer pixels than this are removed from each slice.",
            suffix=" px",
        )
        self._keep = choice_box("keep", ("the largest object", "every object", "the one I click"))
        self._channel = choice_box(
            "channel", ("brightness", *CHANNELS[1:]), "A stain often shows best in one colour channel."
        )
        self._in_colour = holding(form(("Channel", self._channel)))
        starts = (
            button(
                f"{text} object",
                text.lower(),
                partial(self._suggest, text == "Bright"),
                "Start from an automatic threshold (Otsu's method).",
            )
            for text in ("Bright", "Dark")
        )
        tidying = form(("Keep", self._keep), ("Specks under", self._specks))
        self.setLayout(column(self._in_colour, row(*starts), self._range, tidying, self._holes))
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._apply)
        self._range.moved.connect(self._move)
        self._holes.toggled.connect(self._tidy)
        self._specks.valueChanged.connect(self._tidy)
        self._keep.activated.connect(self._choose_keep)
        self._channel.activated.connect(self._choose_channel)
        jobs.ended.connect(self._settle)
        view.changed.connect(self.follow)
        document.interrupted.connect(self._abandon)

    @property
    def _settings(self) -> ThresholdSettings:
        holes, specks = self._holes.isChecked(), self._specks.value()
        channel = CHANNELS[self._channel.currentIndex()]
        known = self._view.options.trial_threshold or self.document.structure.threshold
        if known and known.channel == channel:
            return known
        return ThresholdSettings(*self._range.range, holes, specks, channel=channel)

    def refresh(self, study: Study, structure: Structure) -> None:
        scan, box = study.images, study.box_slices
        self._in_colour.setVisible(scan.stack.colours is not None)
        if (known := self.document.structure.threshold) is not self._followed or scan.stack.colours is None:
            self._followed = known
            set_quietly(self._channel, CHANNELS.index(known.channel if known else "grey"))
        channel = CHANNELS[self._channel.currentIndex()]
        if (source := (scan.sha256, scan.stack.name, scan.axis, study.box, channel)) != self._histograms_of:
            self._histograms, self._histograms_of = None, source
            self.setEnabled(False)
            work = partial(SliceHistograms.of, scan.channel(channel), box)
            self._jobs.run("histogram", work, self._show_histograms, quiet=True)
        if self._histograms:
            settings = self._settings
            self._range.show_range(settings.low, settings.high)
            set_quietly(self._holes, settings.fill_holes)
            set_quietly(self._specks, settings.speck_pixels)
            set_quietly(
                self._keep, _KEEPS.index("clicked" if self._view.options.tool == "pick" else settings.keep)
            )

    def _show_histograms(self, histograms: SliceHistograms) -> None:
        self._histograms = histograms
        self._range.show_histogram(histograms)
        self._range.show_range(*histograms.suggested(bright=True))
        self.setEnabled(True)
        self.follow()

    def _choose_channel(self) -> None:
        """The outline stays until a range is chosen in the new channel."""
        self._abandon()
        self.follow()

    def _suggest(self, bright: bool) -> None:
        if self._histograms:
            self._move(*self._histograms.suggested(bright))

    def _move(self, low: float, high: float) -> None:
        self._try(low=low, high=high)

    def _tidy(self) -> None:
        self._try(fill_holes=self._holes.isChecked(), speck_pixels=self._specks.value())

    def _choose_keep(self, index: int) -> None:
        if _KEEPS[index] == "clicked":
            self._view.set(tool="pick", trial_threshold=self._settings)
        else:
            self._try(keep=_KEEPS[index], seed=None)

    def _try(self, **changes: Any) -> None:
        settings = replace(self._settings, **changes)
        self._pause.start()
        self._jobs.cancel(self._jobs.outlining_key)
        self._view.set(trial_threshold=settings)
        if self._histograms and not self.document.structure.points:
            self.document.set_preview(
                previewed(self.document.study, self.document.structure, self._histograms, settings)
            )

    def _apply(self) -> None:
        if settings := self._view.options.trial_threshold:
            self._outliner.apply_threshold(settings)

    def _settle(self, key: str) -> None:
        if (
            key == self._jobs.outlining_key
            and not self._pause.isActive()
            and self._view.options.tool != "pick"
        ):
            self._abandon()

    def _abandon(self) -> None:
        self._pause.stop()
        self._view.set(trial_threshold=None)
        if self.document.preview:
            self.document.set_preview(None)
