"""An outline completed from strokes and from finished slices."""
