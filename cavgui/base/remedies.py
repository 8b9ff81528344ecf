"""What to do about a finding or an error, worded for each reader. Only here are flags and buttons named."""

from collections import defaultdict
from collections.abc import Mapping
from enum import Enum
from typing import Literal, NamedTuple

Reader = Literal["window", "command", "report"]
Step = Literal["Scale", "Outline", "Check", "Estimate", "Report"]


class Advice(NamedTuple):
    """`step` is where the window takes the user. A report's reader has nothing to press or type."""

    window: str
    command: str
    report: str = ""
    step: Step | None = None


class Remedy(Enum):
    """Studies store these by name."""

    ENTER_SCALE = Advice(
        "Enter it in the Scale step.", "Give it with --spacing SLICE,ROW,COL in mm.", step="Scale"
    )
    CHECK_SCALE = Advice(
        "Check the scale in the Scale step.",
        "If the scale is wrong, give it with --spacing SLICE,ROW,COL in mm.",
        step="Scale",
    )
    ENTER_PERIOD = Advice(
        "Enter it in the Scale step.",
        "Give 'cavgui areas' or 'cavgui batch' --period T in mm.",
        step="Scale",
    )
    ENTER_THICKNESS = Advice("Enter it under Expert settings.", "Give it with --slab MM.", step="Estimate")
    CHOOSE_STACK = Advice("Choose one.", "Choose one with --stack: {choices}.")
    CHOOSE_STACK_AND_FRAME = Advice("Choose one.", "Choose one with --stack (and --frame): {choices}.")
    CHOOSE_FRAME = Advice("Choose one.", "Choose one with --frame: {choices}.")
    FIND_SCAN = Advice("Say where it is now.", "Say where it is now, with --scan PATH.")
    OPEN_SCAN_ANEW = Advice(
        "Open the scan itself, and see whether it must be outlined again.",
        "Measure the scan itself, and compare.",
    )
    IMPORT_ON_SCAN = Advice("Open the scan first and import them.", "Give this file with --mask.")
    GIVE_MASK = Advice("Import an outline file.", "Add --mask FILE.")
    CHOOSE_HOLES = Advice(
        "Click the picture that you mean.", "Choose with --holes none, closed or all.", step="Outline"
    )
    CHOOSE_PART = Advice(
        "Click the picture that you mean.",
        "Choose with --part whole or inner, and --holes none, closed or all.",
        step="Outline",
    )
    OUTLINE_OTHERWISE = Advice(
        "Draw a limiting box round it, or outline it with a threshold, with strokes or by hand.",
        "Outline it with --threshold, --strokes or --mask.",
        step="Outline",
    )
    USE_STROKES = Advice(
        "For an organ inside a head or body, use inside and outside strokes.",
        "For an organ inside a head or body, give --strokes or --mask.",
        step="Outline",
    )
    ADD_OBJECT = Advice(
        "If it belongs, add it by hand, or use a threshold that keeps all objects.",
        "If it belongs, outline both in the window, or give --mask.",
        step="Outline",
    )
    LOOK_THROUGH = Advice(
        "Look through the slices.", "Look through the slices in the window.", step="Outline"
    )
    USE_AREAS = Advice("", "Give its slice distance alone: 'cavgui areas' takes --period T.")
    SAMPLE_DRAWN_SLICES = Advice(
        "Use one slice in {every}, starting at that slice.",
        "Sample those same slices, with --every {every} --start {start}.",
        step="Outline",
    )
    LOOK = Advice(
        "Look at it, and correct the outline if it is wrong.", "Look at the outline there.", step="Outline"
    )
    LOOK_AT_END = Advice(
        "Look whether it really ends there.", "Look whether it really ends there.", step="Outline"
    )
    OUTLINE_NEXT_SLICE = Advice(
        "Outline the slice next to the end, or mark it as empty.",
        "Outline the slice next to the end.",
        step="Outline",
    )
    MARK_END = Advice(
        "Mark the slice beyond the true end as empty (Del).",
        "In the strokes, mark the whole of the first slice beyond the end as outside.",
        step="Outline",
    )
    CHECK_AGAIN = Advice(
        "In the Check step, go back to the checked outline, or check again.",
        "Check it again, with --checked.",
        step="Check",
    )
    FINISH_CHECK = Advice("Go on in the Check step.", "", step="Check")
    MATCH_CHECKED_SLICES = Advice("", "Give the --every and --start of the slices that it outlines.")
    LOWER_K = Advice("Choose a k of {k} or less.", "Give --k {k} or less.", step="Estimate")
    USE_THIN_SLICES = Advice("If not, turn the slab model off.", "If not, leave out --slab.", step="Estimate")
    REMOVE_POSITIONS = Advice(
        "Remove the positions from the table if they are wrong.",
        "Remove the positions from the table if they are wrong.",
        step="Scale",
    )
    SAMPLE_DRAWN_PLANES = Advice(
        "Cut the scan across its {across} in the Scale step, and use one slice in {every}.",
        "Sample those same planes, with --axis {across} --every {every} --start {start}.",
        step="Scale",
    )
    CHECK_SLICES = Advice(
        "Look through the slices.", "Check that the files are complete and in order.", step="Outline"
    )
    MEASURE_ON_SCAN = Advice(
        "To measure it, import it onto this scan.", "Measure it on this scan, with --mask."
    )
    CHECK_IMPORT = Advice(
        "Check that the outline lies on the structure.",
        "Check that the outline lies on the structure.",
        step="Outline",
    )
    PICK_LABEL = Advice(
        "Import the file again and choose a label.", "Choose one with --label: {choices}.", step="Outline"
    )
    MARK_LOST = Advice("Mark it as lost.", "Mark it as lost in the window.", step="Outline")
    CHOOSE_LOGO = Advice("Choose a PNG or JPEG file in the Report step.", "", step="Report")
    CHOOSE_LAYOUT = Advice("Choose the layout.", "Say which with --layout down or --layout across.")
    CHOOSE_HEADINGS = Advice(
        "Choose the row of headings.", "Say which with --headings {row}, or --headings 0 if there are none."
    )
    CHOOSE_ROLE = Advice(
        "Choose what that column holds.", "Say what it holds, as in --column {column}={role}."
    )
    CHOOSE_LABEL_COLUMN = Advice(
        "Choose the column that holds the numbers of the label map.",
        "Give the table with --names, and say which with --name-columns, as in --name-columns {column}.",
    )
    CHOOSE_UNIT = Advice(
        "If it is another, choose it in the preview of the table.",
        "If it is another, give it as in --unit cm2.",
    )
    ADD_ROWS = Advice(
        "Choose the column that tells them apart, or add up the rows of a slice.",
        "Name the column that tells them apart, as in --column Side=structure, or give --add-rows.",
    )
    USE_SAVE_MASK = Advice("", "An outline is written by --save-mask.")
    PAIR_MASK = Advice(
        "Put its mask beside it or in a sheet, or add examples.",
        "Put its mask beside it or in a sheet, or give --examples.",
    )
    MEASURE_BY_NAME = Advice(
        "Measure each label: structures are then matched by name.",
        "Choose the structure by name with --structure, or name the labels alike with --names.",
    )
    NAME_LABELS = Advice(
        "Import a label map first, or rename the structures by hand.",
        "Add --each-label, or choose one label with --label N, or leave out --names.",
    )
    MEASURE_EACH_LABEL = Advice("Measure each label.", "Add --each-label.")
    COUNT_MISSING = Advice(
        "If it was not outlined, count it as missing under Comparison.",
        "If it was not outlined, give --lacking missing.",
    )
    COUNT_ABSENT = Advice(
        "If it is truly absent, count it as zero under Comparison.",
        "If it is truly absent, give --lacking zero.",
    )
    CHECK_SPECIMENS = Advice(
        "Check the specimens, with Check next under Outlines.",
        "Check the specimens in the window, under Tools › Cohort.",
        "The outlines need checking.",
    )

    def worded(self, reader: Reader, values: Mapping[str, object]) -> str:
        advice: str = getattr(self.value, reader)
        return advice.format_map(defaultdict(lambda: "…", values))
