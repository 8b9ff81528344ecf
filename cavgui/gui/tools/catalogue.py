"""Every tool, with its key and what to tell the user about it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from cavgui.gui.state.session import Session
from cavgui.gui.state.view_options import NAVIGATE
from cavgui.gui.tools.brushes import Brush, Marker
from cavgui.gui.tools.clicks import Fill, MarkPoints, Navigate, PickObject
from cavgui.gui.tools.loops import Freehand, Polygon, Snap
from cavgui.gui.tools.spans import BoxTool, Ruler
from cavgui.gui.tools.tool import Tool
from cavgui.study.outlines.marks import ERASE, INSIDE, OUTSIDE


class ToolKind(NamedTuple):
    """A tool without a `key` is reached only from the controls that it belongs to."""

    text: str
    key: str
    hint: str
    make: Callable[[Session], Tool]


_CLOSING = "Double-click or Enter closes it, Backspace takes back a corner, Esc gives up."
TOOLS = {
    NAVIGATE: ToolKind(
        "Look around",
        "V",
        "Wheel: slice. Ctrl+wheel: zoom. Drag: pan. Right-drag: contrast. Click: move the side views.",
        Navigate,
    ),
    "brush": ToolKind(
        "Brush", "B", "Drag to add, right-drag to erase. [ and ] size the brush.", partial(Brush, adds=True)
    ),
    "eraser": ToolKind(
        "Eraser",
        "E",
        "Drag to erase, right-drag to add. [ and ] size the eraser.",
        partial(Brush, adds=False),
    ),
    "polygon": ToolKind("Polygon", "P", f"Click each corner. {_CLOSING}", Polygon),
    "freehand": ToolKind("Freehand", "D", "Drag around the structure.", partial(Freehand, adds=True)),
    "snap": ToolKind(
        "Snap to edges", "S", f"Click along the edge, and the line follows it. {_CLOSING}", Snap
    ),
    "fill": ToolKind(
        "Fill", "F", "Click a region of similar grey, or a hole in the outline, to add it.", Fill
    ),
    "cut": ToolKind(
        "Cut away", "X", "Drag around what should go, or click a whole piece.", partial(Freehand, adds=False)
    ),
    "box": ToolKind("Limiting box", "L", "Drag a box that the automatic tools keep within.", BoxTool),
    "inside": ToolKind(
        "Inside stroke",
        "I",
        "Draw inside the structure; right-drag draws outside it.",
        partial(Marker, label=INSIDE),
    ),
    "outside": ToolKind(
        "Outside stroke",
        "O",
        "Draw on what surrounds the structure; right-drag draws inside it.",
        partial(Marker, label=OUTSIDE),
    ),
    "unmark": ToolKind(
        "Erase strokes", "U", "Drag over strokes to remove them.", partial(Marker, label=ERASE)
    ),
    "points": ToolKind(
        "Mark points", "", "Click or drag over the points on the structure; right-drag unmarks.", MarkPoints
    ),
    "pick": ToolKind("Pick an object", "", "Click the object to keep.", PickObject),
    "ruler": ToolKind(
        "Ruler", "", "Drag along a ruler in the picture, over as long a stretch as you can.", Ruler
    ),
}
IN_TOOLBAR = (NAVIGATE, "brush", "eraser", "polygon", "freehand", "snap", "fill", "cut", "box")
