"""The table of all structures, with their totals and their left-right pairs."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtGui import QAction, QKeySequence, QShowEvent
from PySide6.QtWidgets import QDialog, QLineEdit, QTabWidget, QWidget

from cavgui.gui.actions.commands import save_mask
from cavgui.gui.report.saving import export_tables
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.structures import changes
from cavgui.gui.structures.side_list import go_to_structure
from cavgui.gui.structures.tree import IN_DETAIL, LOCKED, SHOWN, SWITCHES, StructureTree
from cavgui.gui.widgets.controls import button, column, holding, label, named, row
from cavgui.gui.widgets.dialogs import refusing
from cavgui.gui.widgets.table_view import TableView
from cavgui.report.volume.structures import PAIRS_MEANING, TOTALS_MEANING, pairs_table, totals_table
from cavgui.study.grouping import groups_of, with_group, without_pair
from cavgui.study.results.overview import Overview

_KEY = "structure table"
_TOTALS, _PAIRS = 1, 2


class StructuresWindow(QDialog):
    """It follows the study only while it is in sight, and works its figures out in the background."""

    def __init__(
        self, document: StudyDocument, view: ViewState, jobs: Jobs, parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        named(self, "structures_window").setWindowTitle("Structures")
        self._document, self._view, self._jobs = document, view, jobs
        self._overview: Overview | None = None
        self._tree, self._totals, self._pairs = StructureTree(), TableView("totals"), TableView("pairs")
        self._search = named(
            QLineEdit(placeholderText="Search names and numbers", clearButtonEnabled=True), "search"
        )
        self._tabs = named(QTabWidget(), "structure_tabs")
        self._tabs.addTab(
            holding(column(self._search, self._tree, row(*self._edit_buttons(), None), margin=8)),
            "Structures",
        )
        for title, table, meaning, name, remove in (
            ("Totals", self._totals, TOTALS_MEANING, "remove_total", self._remove_totals),
            ("Left and right", self._pairs, PAIRS_MEANING, "remove_pair", self._remove_pairs),
        ):
            below = row(
                label(meaning, "hint"), button("Remove", name, remove, "The structures themselves stay.")
            )
            below.setStretch(0, 1)
            self._tabs.addTab(holding(column(table, below, margin=8)), title)
        export_table = partial(export_tables, document, view, jobs, self, per_slice=False)
        export_map = partial(save_mask, document, view, jobs, self, every=True)
        self._for_scans = (
            button("Read &names…", "read_names", partial(changes.read_names, document, self),
                   "From an ITK-SNAP, FreeSurfer, Slicer or BIDS table, or a plain list."),
            button("Export a label &map…", "export_labels", export_map,
                   "All structures under their numbers, with their names in a file beside it."),
        )  # fmt: skip
        exporting = button("Export the &table…", "export_table", export_table)
        footer = row(*self._for_scans, exporting, None, button("Close", "close", self.close))
        self.setLayout(column(self._tabs, footer, margin=10, spacing=8))
        self.resize(1100, 520)
        for keys, move in (
            (QKeySequence.StandardKey.Undo, document.undo),
            (QKeySequence.StandardKey.Redo, document.redo),
        ):
            self.addAction(action := QAction(self))
            action.setShortcuts(keys)
            action.triggered.connect(move)
        self._search.textChanged.connect(self._tree.search)
        self._tree.itemSelectionChanged.connect(self._follow_selection)
        self._tree.switched.connect(
            lambda index, switch, is_on: self._at_once(self._switch, [index], switch, is_on)
        )
        self._tree.renamed.connect(lambda index, name: self._at_once(changes.rename, document, {index: name}))
        self._tree.delete_pressed.connect(
            lambda: self._at_once(self._on_chosen, partial(changes.remove, document))
        )
        document.changed.connect(self._refresh)

    def _edit_buttons(self) -> list[QWidget]:
        document = self._document
        entries: list[tuple[str, str, Callable[[Sequence[int]], object], str]] = [
            ("Show or hide", "toggle_shown", partial(self._toggle, SHOWN), SWITCHES[SHOWN]),
            ("Lock or unlock", "toggle_locked", partial(self._toggle, LOCKED), SWITCHES[LOCKED]),
            ("In PDF or not", "toggle_detailed", partial(self._toggle, IN_DETAIL), SWITCHES[IN_DETAIL]),
            ("Rename…", "rename_chosen", self._rename, "With several selected, replace a part of each name."),
            ("Colour…", "recolour_chosen", partial(changes.recolour, document, self), ""),
            ("Delete", "remove_chosen", partial(changes.remove, document), "Undo brings them back."),
            ("Add up…", "add_total", partial(self._add, changes.add_total, _TOTALS), TOTALS_MEANING),
            ("Pair…", "add_pair", partial(self._add, changes.add_pairs, _PAIRS),
             "Compare left with right. Select two structures, or else all are paired whose names differ "
             "only in the side."),
        ]  # fmt: skip
        return [button(text, name, partial(self._on_chosen, act), tip) for text, name, act, tip in entries]

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._refresh()

    def _refresh(self) -> None:
        result = self._document.result
        if not (self.isVisible() and result):
            return
        if self._overview and self._overview.result is result:
            self._show_current()
        else:
            self._jobs.run(_KEY, partial(Overview.of, result), self._show, quiet=True)

    def _show(self, overview: Overview) -> None:
        self._overview = overview
        self._tree.show_overview(overview)
        for one in self._for_scans:
            one.setVisible(overview.result.study.scan is not None)
        self._totals.show_table(totals_table(overview))
        self._pairs.show_table(pairs_table(overview))
        self._tabs.setTabVisible(_TOTALS, bool(overview.totals))
        self._tabs.setTabVisible(_PAIRS, bool(overview.asymmetries))
        self._show_current()

    def _show_current(self) -> None:
        chosen, current = self._tree.chosen, self._document.structure_index
        if len(chosen) < 2 and current not in chosen and self._rows_hold:
            self._tree.choose([current])

    @property
    def _rows_hold(self) -> bool:
        """False for the moment between a deletion or another study and the new table."""
        shown, study = self._overview and self._overview.result.study, self._document.study
        return bool(shown and shown.scan is study.scan and len(shown.structures) == len(study.structures))

    def _follow_selection(self) -> None:
        if len(chosen := self._tree.chosen) == 1 and self._rows_hold:
            go_to_structure(self._document, self._view, chosen[0])

    def _on_chosen(self, act: Callable[[Sequence[int]], object]) -> None:
        if (chosen := self._tree.chosen) and self._rows_hold:
            act(chosen)

    def _at_once(self, change: Callable[..., object], *arguments: object) -> None:
        """For what was changed in a row itself. If it is refused, the row goes back."""
        before = self._document.study
        with refusing(self):
            if self._rows_hold:
                change(*arguments)
        if self._document.study is before:
            self._overview = None
            self._refresh()

    def _toggle(self, switch: str, chosen: Sequence[int]) -> None:
        place = self._tree.headings.index(switch)
        self._switch(chosen, switch, not all(self._tree.rows[index].values[place] for index in chosen))

    def _switch(self, chosen: Sequence[int], switch: str, is_on: bool) -> None:
        undo_label, field = {
            SHOWN: ("Show or hide", {"hidden": not is_on}),
            LOCKED: ("Lock or unlock", {"locked": is_on}),
            IN_DETAIL: ("Choose the report's pages", {"detailed": is_on}),
        }[switch]
        changes.set_fields(self._document, chosen, undo_label, **field)

    def _rename(self, chosen: Sequence[int]) -> None:
        if len(chosen) == 1:
            self._tree.editItem(self._tree.rows[chosen[0]], 0)
        else:
            changes.rename_several(self._document, self, chosen)

    def _add(
        self, add: Callable[[StudyDocument, QWidget, Sequence[int]], bool], tab: int, chosen: Sequence[int]
    ) -> None:
        if add(self._document, self, chosen):
            self._tabs.setTabVisible(tab, True)
            self._tabs.setCurrentIndex(tab)

    def _remove_totals(self) -> None:
        study = self._document.study
        for name in _chosen_names(self._totals) & groups_of(study.structures).keys():
            study = with_group(study, name, ())
        self._document.commit(study, "Remove a total")

    def _remove_pairs(self) -> None:
        study = self._document.study
        for name in _chosen_names(self._pairs):
            study = without_pair(study, name)
        self._document.commit(study, "Remove a pair")


def _chosen_names(table: TableView) -> set[str]:
    return {index.data() for index in table.selectionModel().selectedRows()}
