"""DICOM images: classic, enhanced multi-frame and mosaic."""
