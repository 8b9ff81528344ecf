"""A PDF's page as a picture for the window."""

from PySide6.QtGui import QImage

from cavgui.report.pdf.raster import page_pixels


def printed_page(pdf: bytes, page: int, scale: float, pixel_ratio: float) -> QImage:
    """At `scale` screen units to the point, on a screen with `pixel_ratio` pixels to the unit."""
    pixels = page_pixels(pdf, page, scale * pixel_ratio)
    rows, columns, _ = pixels.shape
    image = QImage(pixels.data, columns, rows, 4 * columns, QImage.Format.Format_RGBX8888).copy()
    image.setDevicePixelRatio(pixel_ratio)
    return image
