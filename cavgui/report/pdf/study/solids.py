"""The structures in 3D, from three sides."""

import io
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

from cavgui.imaging.solids.rendering import Camera, render
from cavgui.report.pdf.flowables import Story, side_by_side, together
from cavgui.report.pdf.pen import Drawing, Pen, Rectangle
from cavgui.report.pdf.text import LABEL, SMALL, WHITE, paragraph
from cavgui.study.results.result import StudyResult
from cavgui.study.scan import Scan
from cavgui.study.solids import marked_slices, shell_of

_CAMERAS = Camera(), Camera(155, 20), Camera(0, 90)
_SPACE, _PIXELS = 8.0, 420


class _SidePicture(NamedTuple):
    jpeg: bytes
    letters: tuple[tuple[str, float, float], ...]


_last: WeakKeyDictionary[Scan, tuple[object, list[_SidePicture]]] = WeakKeyDictionary()
"""The report is laid out again with every letter that is typed into its details."""


def solid_story(result: StudyResult, width: float) -> Story:
    study = result.study
    shown = [number for number, one in enumerate(study.structures) if not (one.hidden or one.points)]
    if study.scan is None or not shown:
        return []
    samples = {tuple(marked_slices(result.structures[number])) for number in shown}
    sampled = samples.pop() if len(samples) == 1 else ()
    shapes = [(one.outline, one.left_out, one.color) for one in study.structures]
    source = shapes, shown, sampled, study.lost_slices
    if _last.get(study.scan, (None,))[0] != source:
        _last[study.scan] = source, _sides(result, shown, sampled)
    if not (sides := _last[study.scan][1]):
        return []
    side = (width - _SPACE * (len(sides) - 1)) / len(sides)
    text = "From two opposite sides and from above, at one scale."
    text += " The dark lines are the sampled slices." * bool(sampled)
    pictures = side_by_side([Drawing(side, side, partial(_draw, one, side)) for one in sides], 0.0, _SPACE)
    return together([paragraph(text, SMALL), pictures])


def _sides(result: StudyResult, shown: list[int], sampled: tuple[int, ...]) -> list[_SidePicture]:
    from PIL import Image

    if (shell := shell_of(result.study, shown)) is None:
        return []
    colors, sides = [one.color for one in result.study.structures], []
    for camera in _CAMERAS:
        rendering, encoded = (
            render(shell, camera, (_PIXELS,) * 2, colors, sampled, backdrop=WHITE),
            io.BytesIO(),
        )
        picture = Image.fromarray(rendering.picture[..., :3]).resize((_PIXELS,) * 2, Image.Resampling.BICUBIC)
        picture.save(encoded, "JPEG", quality=80, optimize=True)
        sides.append(_SidePicture(encoded.getvalue(), rendering.letters))
    return sides


def _draw(one: _SidePicture, side: float, pen: Pen) -> None:
    pen.image(Rectangle(6, 6, side - 12, side - 12), one.jpeg)
    for letter, across, down in one.letters:
        pen.text(across * side, down * side - LABEL.leading / 2, letter, LABEL, "center")
