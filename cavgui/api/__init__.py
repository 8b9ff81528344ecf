"""`cavgui.measure` and its options. The commands are thin layers over this package."""
