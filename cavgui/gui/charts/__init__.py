"""Charts in the window."""

# pyqtgraph takes whichever Qt binding is loaded first.
import PySide6.QtCore  # noqa: F401
