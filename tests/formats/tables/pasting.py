from cavgui.formats.tables import Choices, cells_from_text
from cavgui.formats.tables.areas.table import area_table


def parse_area_text(text, name="Pasted areas", point_area_mm2=None, choices=None):
    """Read text in the two steps that the window takes with what is typed or pasted."""
    return area_table([cells_from_text(text, name)], name, point_area_mm2, choices or Choices())
