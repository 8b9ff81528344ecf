"""From block sizes to a bench sheet, and from the counts to the total."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QTabWidget, QWidget

from cavgui.base.errors import InputError, told
from cavgui.formats import TABLE_SUFFIXES
from cavgui.formats.tables import cells_from_text, read_cells, read_numbers
from cavgui.gui.lab.lab_dialog import LabDialog
from cavgui.gui.probes.settings import SeedBox
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.widgets import dialogs
from cavgui.gui.widgets.controls import button, column, form, holding, label, named, row, set_role, whole_box
from cavgui.gui.widgets.fields import typed_number
from cavgui.gui.widgets.section_view import SectionView
from cavgui.report.probes.fractionator import TITLE, design_sections, instruction, total_text
from cavgui.stereology.fractionator import MOST_BLOCKS, FractionatorDesign, smooth_fractionator


class FractionatorWindow(LabDialog):
    """Needs no study. A design takes no time to work out, so it follows each keystroke."""

    def __init__(self, jobs: Jobs, parent: QWidget | None = None) -> None:
        super().__init__(jobs, parent, "fractionator", TITLE)
        self.design: FractionatorDesign | None = None
        self._sizes = named(
            QPlainTextEdit(
                placeholderText="One size on each line,\nor all on one line", tabChangesFocus=True
            ),
            "sizes",
            "Each block's apparent size: weight, volume or area, in any one unit. Blocks are numbered in "
            "this order.",
        )
        self._period = whole_box(
            "period", 0, MOST_BLOCKS, 0,
            "Take one block in this many. The default takes about ten blocks, and the same even number "
            "from every start.",
        )  # fmt: skip
        self._period.setSpecialValueText("to suit the blocks")
        self._seed = SeedBox()
        self._counts = named(
            QLineEdit(
                placeholderText="What you counted in each of these blocks, in this order, with spaces between"
            ),
            "counts",
            "The total in all blocks is the period times the sum of these counts.",
        )
        self._take, self._total = label(role="title", name="take"), label(name="total")
        self._views, tabs = (
            [SectionView("bench-sheet"), SectionView("variances")],
            named(QTabWidget(), "pages"),
        )
        for view, title in zip(self._views, ("&Bench sheet", "&Variance"), strict=True):
            tabs.addTab(view, title)
        self.results.setLayout(
            column(self._take, form(("Counts", self._counts)), self._total, tabs, spacing=8)
        )
        opening = button(
            "&Open a table…", "open-sizes", self._choose_file, "One column of a CSV or Excel file."
        )
        settings = form(("Period", self._period), ("Seed", self._seed))
        panel = holding(column(label("Block sizes", "heading"), self._sizes, opening, settings))
        panel.setFixedWidth(240)
        answer = column(self.problem, self.results, None)
        answer.setStretchFactor(self.results, 1000)
        self.setLayout(column(row(panel, answer, spacing=14), self.footer(), margin=12, spacing=8))
        self.resize(1100, 660)
        for signal in (
            self._sizes.textChanged,
            self._period.valueChanged,
            self._seed.number.valueChanged,
            self._counts.textChanged,
        ):
            signal.connect(self.refresh)

    def refresh(self) -> None:
        text = self._sizes.toPlainText()
        set_role(self.problem, "problem" if text.strip() else "hint")
        try:
            if not text.strip():
                raise InputError(
                    "Type, paste or open the sizes of the blocks that the specimen was cut into."
                )
            sizes = read_numbers(cells_from_text(text, "Block sizes"))
            design = smooth_fractionator(sizes, self._period.value() or None, seed=self._seed.number.value())
        except InputError as error:
            self.show_problem(told(error, "window"))
            return
        if self.design and (design.taken, design.period) != (self.design.taken, self.design.period):
            # The counts were made in other blocks.
            with QSignalBlocker(self._counts):
                self._counts.clear()
        self.design = design
        self._take.setText(instruction(design))
        sections = design_sections(design, self._read_counts(design))
        for view, section in zip(self._views, sections, strict=True):
            view.show_section(section)
        self.show_answer(sections)

    def _read_counts(self, design: FractionatorDesign) -> list[float] | None:
        words = [word.strip(",;") for word in self._counts.text().replace(";", " ").split()]
        if len(words) == 1 and len(design.taken) > 1:
            words = words[0].split(",")
        try:
            counts = [typed_number(word) for word in words if word] or None
            self._total.setText(total_text(design, counts) if counts else "")
        except InputError as error:
            counts = None
            self._total.setText(told(error, "window"))
        set_role(self._total, "figure" if counts else "hint")
        self._total.setVisible(bool(words))
        return counts

    def _choose_file(self) -> None:
        if path := dialogs.choose_file(
            self, "Open block sizes", {"Tables": [f"*{end}" for end in TABLE_SUFFIXES]}
        ):
            self._sizes.setPlainText("\n".join(f"{size:.12g}" for size in read_numbers(read_cells(path))))
