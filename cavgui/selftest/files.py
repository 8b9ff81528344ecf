"""The checks that need no window. Each runs a command as a user would, and reads its JSON."""

import contextlib
import io
import json
import math
import shutil
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

import cavgui
from cavgui.formats.tables import write_sheets
from cavgui.report.content import Table
from cavgui.report.pdf import write_report
from cavgui.selftest import ball, bodies
from cavgui.selftest.outcome import Failure, SelfTestOutcome, agreeing, attempt
from cavgui.selftest.samples import WITHOUT_SCALE, write_samples
from cavgui.study.options import Options
from cavgui.study.preparation import prepared_study
from cavgui.study.results.evaluation import evaluate

_TOLERANCE = 0.01
# For the surface and for growing. On this ball, 3 % of the volume is a fifth of a pixel in the radius.
_WIDE_TOLERANCE = 0.03
_SPACING = ("--spacing", ",".join(map(str, ball.SPACING_MM)))
# The samples have deflate and LZW already.
_TIFF_CODECS = ("PackBits", "Zstd", "LZMA", "LERC", "PNG", "JPEG", "JPEG2000", "JPEGXL", "JPEGXR", "WebP")
_SPECIMEN = "Σφαίρα λ 大脑"
_ODS_KIND = "application/vnd.oasis.opendocument.spreadsheet"
_ODS_NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "manifest")
)


@dataclass(frozen=True)
class CommandLine:
    """The command line lies above this package, and hands itself in. `modules` are its commands'."""

    main: Callable[[Sequence[str]], int]
    modules: Sequence[str]

    def run(self, *words: object) -> Any:
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            code = self.main([*map(str, words), "--json"])
        if code == 130:
            raise KeyboardInterrupt
        if code:
            raise Failure(err.getvalue())
        return json.loads(out.getvalue())


def file_outcomes(cli: CommandLine, folder: Path) -> Iterator[SelfTestOutcome]:
    yield attempt("commands and Python names", partial(_imports, cli))
    samples: dict[str, tuple[Path, tuple[str, ...]]] = {}
    yield attempt("sample scans", partial(_write_samples, folder / "scans", samples))
    for name, (path, options) in samples.items():
        yield attempt(name, partial(_volume, cli, "volume", path, *options))
    for codec in _TIFF_CODECS:
        yield attempt(f"TIFF {codec}", partial(_tiff, cli, folder, codec))
    for ending in (".csv", ".xlsx", ".ods"):
        yield attempt(f"table of areas {ending}", partial(_table, cli, folder / f"areas{ending}"))
    if samples:
        for name, check in _ON_A_SCAN.items():
            yield attempt(name, partial(check, cli, samples["NIfTI-1"][0], folder))
        yield attempt("DICOM SEG", partial(_outline_file, cli, samples["DICOM"][0], folder, ".dcm"))


def _volume(cli: CommandLine, *words: object) -> str:
    return _right_volume(cli.run(*words))


def _right_volume(record: Any) -> str:
    return agreeing(record["volume_mm3"], ball.VOLUME_MM3, "mm³", _TOLERANCE)


def _imports(cli: CommandLine) -> str:
    """These are imported by name, which a frozen build cannot foresee."""
    for module in cli.modules:
        import_module(module)
    for name in cavgui.__all__:
        getattr(cavgui, name)
    return f"{len(cli.modules)} commands, {len(cavgui.__all__)} names"


def _write_samples(folder: Path, samples: dict[str, tuple[Path, tuple[str, ...]]]) -> str:
    """Fill `samples` with each scan's path and the options that it needs."""

    for name, path in write_samples(folder, ball.voxels(), ball.SPACING_MM).items():
        samples[name] = path, _SPACING if name in WITHOUT_SCALE else ()
    return f"a ball of radius {ball.RADIUS_MM:g} mm, written in {len(samples)} ways"


def _tiff(cli: CommandLine, folder: Path, codec: str) -> str:
    import tifffile

    path, voxels, photometric = folder / f"{codec}.tif", ball.voxels(), "minisblack"
    if codec == "WebP":  # It knows only colour.
        voxels, photometric = voxels[..., None].repeat(3, axis=-1), "rgb"
    tifffile.imwrite(path, voxels, photometric=photometric, compression=codec, metadata=None)
    return _volume(cli, "volume", path, *_SPACING)


def _table(cli: CommandLine, path: Path) -> str:
    table = Table("Areas", ("Slice", "Area (mm²)"), tuple(enumerate(ball.areas_mm2(), 1)))
    if path.suffix == ".ods":
        write_ods(path, [table.headers, *enumerate(ball.areas_mm2(), 1)])
    else:
        write_sheets(path, [table])
    return _volume(cli, "areas", path, "--period", ball.SPACING_MM[0])


def _same_areas(first: Any, second: Any) -> str:
    if first["areas_mm2"] != second["areas_mm2"]:
        raise Failure("the areas changed between saving and opening")
    return _right_volume(second)


def _outline_file(cli: CommandLine, scan: Path, folder: Path, ending: str = ".nrrd") -> str:
    mask = folder / f"outline{ending}"
    return _same_areas(cli.run("volume", scan, "--save-mask", mask), cli.run("volume", scan, "--mask", mask))


def _strokes(cli: CommandLine, scan: Path, folder: Path) -> str:
    import tifffile

    tifffile.imwrite(marks := folder / "strokes.tif", ball.strokes(), photometric="minisblack")
    grown = cli.run("volume", scan, "--strokes", marks)
    return agreeing(grown["volume_mm3"], ball.VOLUME_MM3, "mm³", _WIDE_TOLERANCE)


def _examples(cli: CommandLine, scan: Path, folder: Path) -> str:
    """Registration, and the learner with its own OpenMP library."""
    import tifffile

    (examples := folder / "examples").mkdir()
    (greys, labels), (new, truth) = bodies.body(0), bodies.body(1)
    for path, voxels in (
        (examples / "a.tif", greys),
        (examples / "a_mask.tif", labels),
        (folder / "b.tif", new),
    ):
        tifffile.imwrite(path, voxels, photometric="minisblack")
    spacing = ",".join(map(str, bodies.SPACING_MM))
    found = cli.run("volume", folder / "b.tif", "--spacing", spacing, "--examples", examples, "--label", 1)
    return agreeing(found["volume_mm3"], (truth == 1).sum() * math.prod(bodies.SPACING_MM), "mm³", 0.1)


def _study(cli: CommandLine, scan: Path, folder: Path) -> str:
    study = folder / f"{_SPECIMEN}.cavgui"
    return _same_areas(cli.run("volume", scan, "--save", study), cli.run("volume", study))


def _surface(cli: CommandLine, scan: Path, folder: Path) -> str:
    return agreeing(cli.run("surface", scan)["surface_mm2"], ball.SURFACE_MM2, "mm²", _WIDE_TOLERANCE)


def _mesh(cli: CommandLine, scan: Path, folder: Path) -> str:
    cli.run("volume", scan, "--save-mesh", path := folder / "ball.stl")
    corners = np.fromfile(path, [("facet", "<f4", (4, 3)), ("", "<u2")], offset=84)["facet"][:, 1:].astype(
        float
    )
    return agreeing(float(np.linalg.det(corners).sum() / 6), ball.VOLUME_MM3, "mm³", _WIDE_TOLERANCE)


def _cohort(cli: CommandLine, scan: Path, folder: Path) -> str:
    (scans := folder / "cohort").mkdir()
    for name in ("first", "second"):
        shutil.copyfile(scan, scans / f"{name}.nii.gz")
    options = ("--jobs", 2, "--out", folder / "results", "--pdf", folder / "cohort.pdf")
    specimens = cli.run("batch", scans, *options)["specimens"]
    if errors := [one["error"] for one in specimens if one["error"]]:
        raise Failure(errors[0])
    first, second = specimens
    _right_volume(first)
    return _right_volume(second)


def _pdf(cli: CommandLine, scan: Path, folder: Path) -> str:
    import pypdfium2

    path, study = folder / "report.pdf", prepared_study(scan, Options())
    result = evaluate(replace(study, details=replace(study.details, specimen=_SPECIMEN)))
    write_report(path, result)
    with pypdfium2.PdfDocument(path.read_bytes()) as document:
        pages, text = len(document), document[0].get_textpage().get_text_bounded()
    for expected in (*_SPECIMEN.split(), *result.structures[0].volume_text.split()):
        if expected not in text:
            raise Failure(f"its first page lacks “{expected}”")
    return f"{pages} pages; the volume and Greek and Chinese letters read back"


_ON_A_SCAN: dict[str, Callable[[CommandLine, Path, Path], str]] = {
    "outline file": _outline_file,
    "an outline from strokes": _strokes,
    "outlining like an example": _examples,
    "study file": _study,
    "surface area": _surface,
    "mesh": _mesh,
    "cohort in two workers": _cohort,
    "PDF report": _pdf,
}


def write_ods(path: Path, rows: Iterable[Sequence[str | float]]) -> Path:
    """The smallest OpenDocument spreadsheet, which no library of the package writes."""
    body = "".join(f"<table:table-row>{''.join(map(_ods_cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("mimetype", _ODS_KIND)
        file.writestr("META-INF/manifest.xml", f"<manifest:manifest {_ODS_NAMESPACES}/>")
        file.writestr(
            "content.xml",
            f"<office:document-content {_ODS_NAMESPACES}><office:body><office:spreadsheet>"
            f'<table:table table:name="Areas">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def _ods_cell(value: str | float) -> str:
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"
