"""Opening scans. The library behind a format is imported when a file of that format is read."""

from cavgui.formats.scans.discovery.opening import ChoiceNeeded, list_stacks, open_stack
from cavgui.formats.scans.discovery.registry import SCAN_PATTERNS
from cavgui.formats.scans.entry import Listing, StackEntry

__all__ = [
    "SCAN_PATTERNS",
    "ChoiceNeeded",
    "Listing",
    "StackEntry",
    "list_stacks",
    "open_stack",
]
