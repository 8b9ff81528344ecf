"""FreeSurfer's MGH and MGZ."""

from pathlib import Path

from nibabel.freesurfer.mghformat import DATA_OFFSET, MGHHeader

from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import StackEntry, file_entry
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.raw import RawVoxels, compression, read_head
from cavgui.formats.scans.scale import header as scale
from cavgui.imaging.geometry import Geometry

_GEOMETRY_FLAG = slice(28, 30)


def read(path: Path, _: Edition) -> list[StackEntry]:
    head = read_head(path, DATA_OFFSET)
    if len(head) < DATA_OFFSET:
        raise EOFError
    header = MGHHeader(head, check=False)
    axes = Axes("VZYX", tuple(int(size) for size in header["dims"][::-1]))
    raw = RawVoxels(path, axes, header.get_data_dtype(), 0, DATA_OFFSET, compression(path)).check()
    # Where the flag is not set, nibabel has already put 1 mm in place of what is unknown.
    if int.from_bytes(head[_GEOMETRY_FLAG], "big", signed=True) > 0:
        affine = scale.RAS_TO_LPS @ header.get_affine()
        scaled = scale.from_affine(axes.shape, affine, "read from the MGZ header")
    else:
        scaled = scale.Scaled(Geometry(axes.shape))
    return [file_entry("MGZ", [path], scaled, raw.slices, axes)]
