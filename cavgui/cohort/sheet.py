"""The headings by which a cohort's own exports are known."""

from cavgui.study.specimens.area_tables import (
    COMPARISON_HEADERS_BEGIN,
    LONG_HEADERS_BEGIN,
    SLICE_HEADERS_BEGIN,
    SPECIMEN_HEADERS_BEGIN,
)

__all__ = ["COMPARISON_HEADERS_BEGIN", "LONG_HEADERS_BEGIN", "SLICE_HEADERS_BEGIN", "SPECIMEN_HEADERS_BEGIN"]
