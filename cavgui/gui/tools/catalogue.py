"""Every tool, with its key and what to tell the user about it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from cavgui.gui.actions.automatic import Outliner
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import CORRECT, NAVIGATE, ViewState
from cavgui.gui.tools.brushes import Brush
from cavgui.gui.tools.clicks import Fill, MarkPoints, Navigate, PickObject
from cavgui.gui.tools.loops import Freehand, Polygon, Snap
from cavgui.gui.tools.spans import BoxTool, Ruler
from cavgui.gui.tools.spline import Spline
from cavgui.gui.tools.strokes import Correct, Stroke, StrokeEraser
from cavgui.gui.tools.tool import Tool
from cavgui.study.outlines.marks import INSIDE, OUTSIDE


class ToolKind(NamedTuple):
    """A tool without a `key` is reached only from the controls that it belongs to."""

    text: str
    key: str
    hint: str


_CLOSING = "Double-click or Enter closes it, Backspace takes back a corner, Esc gives up."
TOOLS = {
    NAVIGATE: ToolKind(
        "Look around",
        "V",
        "Wheel: slice. Ctrl+wheel: zoom. Drag: pan. Right-drag: contrast. Click: move the cursor.",
    ),
    CORRECT: ToolKind(
        "Correct",
        "Q",
        "Click a missed part to add it (+), or a leak to remove it (−). Drag across a larger fault.",
    ),
    "brush": ToolKind("Brush", "B", "Drag to add, right-drag to erase. [ and ] size the brush."),
    "eraser": ToolKind("Eraser", "E", "Drag to erase, right-drag to add. [ and ] size the eraser."),
    "polygon": ToolKind("Polygon", "P", f"Click each corner. {_CLOSING}"),
    "spline": ToolKind(
        "Smooth curve", "T", "Click a few points on the edge, and drag any of them. Enter fills the curve."
    ),
    "freehand": ToolKind("Freehand", "D", "Drag around the structure."),
    "snap": ToolKind("Snap to edges", "S", f"Click along the edge, and the line follows it. {_CLOSING}"),
    "fill": ToolKind("Fill", "F", "Click a region of similar grey, or a hole in the outline, to add it."),
    "cut": ToolKind("Cut away", "X", "Drag around what should go, or click a whole piece."),
    "box": ToolKind("Limiting box", "L", "Drag a box that the automatic tools keep within."),
    "inside": ToolKind("Inside stroke", "I", "Draw inside the structure; right-drag draws outside it."),
    "outside": ToolKind(
        "Outside stroke", "O", "Draw on what surrounds the structure; right-drag draws inside it."
    ),
    "unmark": ToolKind("Erase strokes", "U", "Drag over strokes to remove them."),
    "points": ToolKind(
        "Mark points", "", "Click or drag over the points on the structure; right-drag unmarks."
    ),
    "pick": ToolKind("Pick an object", "", "Click the object to keep."),
    "ruler": ToolKind("Ruler", "", "Drag along a ruler in the picture, over as long a stretch as you can."),
}
STROKE_TOOLS = ("inside", "outside", "unmark")
SLICE_TOOLS = ("points", "ruler")
"""These mean nothing from the side."""
IN_TOOLBAR = (
    NAVIGATE,
    CORRECT,
    "brush",
    "eraser",
    "polygon",
    "spline",
    "freehand",
    "snap",
    "fill",
    "cut",
    "box",
)


def make_tool(
    name: str, document: StudyDocument, view: ViewState, outliner: Outliner, window: QWidget
) -> Tool:
    kinds: dict[str, Callable[[StudyDocument, ViewState], Tool]] = {
        NAVIGATE: Navigate,
        CORRECT: Correct,
        "brush": partial(Brush, adds=True),
        "eraser": partial(Brush, adds=False),
        "polygon": Polygon,
        "spline": Spline,
        "freehand": partial(Freehand, adds=True),
        "snap": Snap,
        "fill": Fill,
        "cut": partial(Freehand, adds=False),
        "box": partial(BoxTool, window=window),
        "inside": partial(Stroke, label=INSIDE),
        "outside": partial(Stroke, label=OUTSIDE),
        "unmark": StrokeEraser,
        "points": MarkPoints,
        "pick": partial(PickObject, outliner=outliner),
        "ruler": partial(Ruler, window=window),
    }
    return kinds[name](document, view)
