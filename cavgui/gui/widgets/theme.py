"""The light and the dark look."""

from dataclasses import asdict, dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFontDatabase, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from cavgui.base.paths import shipped
from cavgui.base.preferences import load_preference
from cavgui.base.typefaces import CJK_FACE_INDEX, Typeface, font_file
from cavgui.report.content import BLUE

THEMES = ("system", "light", "dark")


@dataclass(frozen=True)
class Colors:
    window: str
    base: str
    button: str
    hover: str
    line: str
    text: str
    muted: str
    faint: str
    accent: str
    on_accent: str
    chosen: str
    warning: str


LIGHT = Colors(
    "#F3F5F7", "#FFFFFF", "#FFFFFF", "#E6EBF0", "#CDD4DC", "#1B2229", "#59636E", "#9AA3AD", "#0069A6",
    "#FFFFFF", "#D5E8F5", "#A84600",
)  # fmt: skip
DARK = Colors(
    "#22262B", "#191C20", "#2F343B", "#3A4048", "#434A53", "#E8EBEE", "#A3ACB6", "#6B747E", "#56B4E9",
    "#0C1A24", "#24445A", "#F5B14C",
)  # fmt: skip


def colors() -> Colors:
    """The colours now in use. A widget that paints itself is told of a change by a palette event."""
    return DARK if QGuiApplication.palette().window().color().lightness() < 128 else LIGHT


def legible(color: str) -> str:
    """The reports' deep blue is made for paper; thin lines of it fade on the dark look."""
    return "#2F9BE8" if color == BLUE and colors() is DARK else color


def apply_theme(application: QApplication) -> None:
    choice = load_preference("theme", "system")
    system_is_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    scheme = DARK if choice == "dark" or (choice != "light" and system_is_dark) else LIGHT
    application.setProperty("theme", choice)
    application.setPalette(_palette(scheme))
    sheet = (shipped("resources") / "style.qss").read_text(encoding="utf-8")
    for name, color in asdict(scheme).items():
        sheet = sheet.replace(f"@{name}", color)
    application.setStyleSheet(sheet.replace("@folder", shipped("resources").as_posix()))


def apply_font(application: QApplication) -> None:
    faces: dict[Typeface, int] = {"regular": 0, "bold": 0, "cjk": CJK_FACE_INDEX}
    families = []
    for typeface, index in faces.items():
        loaded = QFontDatabase.addApplicationFont(str(font_file(typeface)))
        families += QFontDatabase.applicationFontFamilies(loaded)[index : index + 1]
    font = application.font()
    font.setFamilies(families)
    # This face is smaller than most at the same size.
    font.setPointSizeF(font.pointSizeF() * 7 / 6)
    application.setFont(font)


def _palette(scheme: Colors) -> QPalette:
    role, palette = QPalette.ColorRole, QPalette(QColor(scheme.button), QColor(scheme.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    for color, roles in (
        (scheme.text, texts),
        (scheme.base, (role.Base, role.ToolTipBase)),
        (scheme.window, (role.AlternateBase,)),
        (scheme.muted, (role.PlaceholderText,)),
        (scheme.accent, (role.Highlight, role.Accent, role.Link, role.LinkVisited)),
        (scheme.on_accent, (role.HighlightedText,)),
    ):
        for one in roles:
            palette.setColor(one, QColor(color))
    for one in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, one, QColor(scheme.faint))
    return palette
