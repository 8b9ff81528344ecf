"""A PDF's page as pixels, so that a picture of it shows just what would be printed."""

import threading

import numpy as np
from numpy.typing import NDArray

_PDFIUM = threading.Lock()
"""pdfium is not thread-safe."""


def page_pixels(pdf: bytes, page: int, pixels_per_point: float) -> NDArray[np.uint8]:
    """(rows, columns, 4): red, green, blue and an unused byte."""
    import pypdfium2

    # Closed at once: the collector could otherwise free pdfium's objects at any time.
    with _PDFIUM, pypdfium2.PdfDocument(pdf) as document:
        bitmap = document[page].render(pixels_per_point, rev_byteorder=True, prefer_bgrx=True)
        pixels = np.array(bitmap.to_numpy(), np.uint8)
        bitmap.close()
    return pixels
