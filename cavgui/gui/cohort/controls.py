"""The cohort window's left side: who, how, and the run."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QProgressBar, QWidget

from cavgui.cohort.recipe import Recipe, left_behind_text
from cavgui.cohort.results_folder import ResultsFolder
from cavgui.cohort.workers import usable_cores
from cavgui.formats import TABLE_SUFFIXES
from cavgui.gui.cohort.state import RUNNING, CohortState
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.tasks import Tasks
from cavgui.gui.widgets.controls import (
    Fold,
    button,
    check_box,
    column,
    explain,
    form,
    holding,
    label,
    named,
    row,
    set_quietly,
    whole_box,
)
from cavgui.gui.widgets.dialogs import choose_file, choose_folder, choose_save_path, refusing
from cavgui.study.specimens.entries import RECIPE_SUFFIX

_RECIPES = {"cavgui recipe": [f"*{RECIPE_SUFFIX}"]}


class SourcePanel(QWidget):
    def __init__(self, state: CohortState) -> None:
        super().__init__()
        self._state = state
        self._source = label(name="cohort-source")
        folder = button(
            "&Folder…",
            "cohort-folder",
            lambda: self._open(choose_folder(self, "Choose a folder of specimens, or of results")),
            "A folder of scans, studies or area tables, or the results folder of an earlier run.",
        )
        sheets = {"Tables": [f"*{suffix}" for suffix in TABLE_SUFFIXES]}
        sheet = button(
            "S&heet…",
            "cohort-sheet",
            lambda: self._open(choose_file(self, "Choose a sheet of specimens", sheets)),
            "A CSV or xlsx sheet with the columns scan, mask, group and known volume; or one table with a "
            "column of areas for each specimen.",
        )
        tip = "Hides names and groups in both windows, so that they cannot sway you while you check."
        self._blind = check_box("&Blind", "cohort-blind", tip)
        self._blind.toggled.connect(state.set_blind)
        heading = row(label("Specimens", "heading"), None, self._blind)
        self.setLayout(column(heading, row(folder, sheet), self._source))

    def refresh(self) -> None:
        cohort = self._state.cohort
        self.setEnabled(not self._state.busy)
        set_quietly(self._blind, self._state.is_blind)
        self._source.setText(
            f"{len(cohort.rows)} in {cohort.roster.source.name}" if cohort else "None chosen yet."
        )
        explain(self._source, str(cohort.roster.source) if cohort else "")

    def _open(self, source: Path | None) -> None:
        if source:
            self._state.open(source)


class RecipePanel(QWidget):
    def __init__(self, state: CohortState, document: StudyDocument) -> None:
        super().__init__()
        self._state = state
        self._text, self._remark = label(name="recipe-text"), label(role="hint", name="recipe-remark")
        self._take = button(
            "Use the open stud&y's settings",
            "recipe-take",
            self._take_from_study,
            "Set up one specimen in the main window, then give all its threshold, typed scale, sampling "
            "and estimate settings.",
        )
        files = row(
            button("&Load…", "recipe-load", self._load, "Use a saved recipe."),
            button(
                "&Save…",
                "recipe-save",
                self._save,
                "Keep this recipe for another cohort, or for cavgui batch.",
            ),
            button(
                "Reset",
                "recipe-reset",
                lambda: self._use(Recipe()),
                "Automatic outlines, each file's own scale.",
            ),
        )
        tip = "Measure every label of the masks or examples, and every structure of a study, by itself."
        self._each = check_box("&Each label is a structure", "recipe-each-label", tip)
        self._each.clicked.connect(self._choose_each_label)
        tip = "A folder of scans with masks. Specimens that have no mask are outlined like these."
        sources = row(
            button("Examples…", "recipe-examples", self._choose_examples, tip),
            button("Names…", "recipe-names", self._choose_names, "A table of the labels' names and colours."),
        )
        more = Fold("More", "recipe-more", holding(column(self._take, files)))
        self.setLayout(
            column(label("Recipe", "heading"), self._text, self._remark, self._each, sources, more)
        )
        self._document = document
        document.opened.connect(self.refresh)

    def refresh(self) -> None:
        self.setEnabled(not self._state.busy)
        self._take.setEnabled(self._document.is_open)
        self._text.setText("\n".join(f"{name}: {text}" for name, text in self._state.recipe.describe()))
        set_quietly(self._each, self._state.recipe.each_label)
        self._remark.setVisible(bool(self._remark.text()))

    def _use(self, recipe: Recipe, remark: str = "") -> None:
        self._remark.setText(remark)
        self._state.use_recipe(recipe)

    def _choose_each_label(self, each: bool) -> None:
        self._use(replace(self._state.recipe, each_label=each, label=None, structure=""))

    def _choose_examples(self) -> None:
        if folder := choose_folder(self, "Choose a folder of scans with their masks"):
            self._use(self._state.recipe.like([folder]))

    def _choose_names(self) -> None:
        from cavgui.gui.name_table import choose_name_table

        if chosen := choose_name_table(self):
            recipe = replace(self._state.recipe, names=chosen.path, name_columns=chosen.columns)
            self._use(replace(recipe, each_label=recipe.label is None and not recipe.structure))

    def _take_from_study(self) -> None:
        current = self._document.study, self._document.structure
        remark = left_behind_text(*current)
        # It reads the scan's headers again, which for a large series takes a moment.
        self._state.run(lambda _: Recipe.of(*current), lambda recipe: self._use(recipe, remark), "Reading")

    def _load(self) -> None:
        with refusing(self):
            if path := choose_file(self, "Load a recipe", _RECIPES):
                self._use(Recipe.load(path))

    def _save(self) -> None:
        with refusing(self):
            if path := choose_save_path(self, "Save the recipe", "recipe", _RECIPES):
                self._state.recipe.save(path)


class RunPanel(QWidget):
    def __init__(self, state: CohortState, tasks: Tasks) -> None:
        super().__init__()
        self._state, self._tasks = state, tasks
        tip = "Each core holds one scan in memory. Use fewer for very large scans."
        self._cores = whole_box("cohort-cores", 1, usable_cores(), usable_cores(), tip)
        tip = "Measure every specimen that is new, or whose files or recipe have changed."
        self._measure = button("&Measure", "cohort-measure", self._start, tip, primary=True)
        self._bar = named(QProgressBar(maximum=1000, textVisible=False), "cohort-progress")
        self._activity = label(role="hint", name="cohort-activity")
        tip = "Stop now. What is finished is kept, and Measure goes on from there."
        cancel = button("Cancel", "cohort-cancel", lambda: tasks.cancel(RUNNING), tip)
        self._running = holding(column(row(self._bar, cancel), self._activity))
        self._folder = label(name="cohort-results-folder", wrap=False)
        self._folder.setMinimumWidth(1)
        tip = "A new or empty folder, to which results and corrections are copied; or that of an earlier run."
        self._move = button("Keep in…", "cohort-choose-results", self._choose_folder, tip)
        self._show = button("Show", "cohort-show-results", self._show_folder, "Open it in the file manager.")
        self.setLayout(
            column(
                label("Results and corrections", "heading"),
                self._folder,
                row(self._move, self._show, form(("Cores", self._cores))),
                self._measure,
                self._running,
            )
        )
        tasks.progressed.connect(self._show_progress)

    def refresh(self) -> None:
        state = self._state
        for widget in (self._measure, self._move):
            widget.setEnabled(state.cohort is not None and not state.busy)
        self._running.setVisible(state.busy)
        self._show.setEnabled(state.folder is not None and state.folder.exists)
        place = str(state.folder.path) if state.folder else "Beside the specimens, unless you choose."
        self._folder.setText(
            self.fontMetrics().elidedText(place, Qt.TextElideMode.ElideLeft, max(self.width(), 250))
        )
        explain(self._folder, place)
        self._show_progress()

    def _show_progress(self) -> None:
        fraction, activity = self._tasks.shown or (0.0, "")
        self._bar.setValue(round(1000 * fraction))
        self._activity.setText(activity)

    def _start(self) -> None:
        self._state.measure(self._cores.value())

    def _show_folder(self) -> None:
        assert self._state.folder is not None
        QDesktopServices.openUrl(QUrl.fromLocalFile(self._state.folder.path))

    def _choose_folder(self) -> None:
        if path := choose_folder(self, "Choose a folder for the results"):
            with refusing(self):
                self._state.use_folder(ResultsFolder(path))
