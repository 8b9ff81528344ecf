"""An outline grown from strokes inside and outside a structure."""

from cavgui.imaging.strokes.grow import METHOD, grow_from_strokes

__all__ = ["METHOD", "grow_from_strokes"]
