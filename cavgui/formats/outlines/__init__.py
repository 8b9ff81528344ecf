"""Outlines made in other software, brought onto a scan's grid; and masks written for other software."""

from cavgui.formats.outlines.imported import ImportedOutline, ImportedOutlines
from cavgui.formats.outlines.label_maps import outlines_of_label_map
from cavgui.formats.outlines.label_values import looks_like_label_map
from cavgui.formats.outlines.opening import (
    OUTLINE_PATTERNS,
    read_outlines,
    read_outlines_alone,
)
from cavgui.formats.outlines.structure_files import structure_files
from cavgui.formats.outlines.writing import write_mask

__all__ = [
    "OUTLINE_PATTERNS",
    "ImportedOutline",
    "ImportedOutlines",
    "looks_like_label_map",
    "outlines_of_label_map",
    "read_outlines",
    "read_outlines_alone",
    "structure_files",
    "write_mask",
]
