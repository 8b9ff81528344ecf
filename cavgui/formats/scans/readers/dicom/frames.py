"""The planes of one DICOM file: one for a classic image, many for a mosaic or a multi-frame image."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cavgui.base.errors import InputError
from cavgui.formats.scans.discovery.planes import (
    ECHO,
    ECHO_TIME,
    TIME_POINT,
    TRIGGER,
    StoredPlane,
    Traits,
    normal_of,
    valid_orientation,
    valid_position,
)
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.readers.dicom import tags
from cavgui.formats.scans.readers.dicom.pixels import Pixels
from cavgui.formats.scans.readers.dicom.tags import Elements
from cavgui.formats.scans.scale import header as scale
from cavgui.imaging.stack import DicomImage

_SIEMENS_TILES, _SIEMENS_B_VALUE, _GE_COMPONENT = 0x0019100A, 0x0019100C, 0x0043102F
_UIH_TILES, _UIH_FRAMES, _UIH_B_VALUE = 0x00651050, 0x00651051, 0x0065100A
_GE_COMPONENTS = {0: "magnitude", 1: "phase", 2: "real", 3: "imaginary"}
_COMPONENTS = {"M": "magnitude", "P": "phase", "R": "real", "I": "imaginary"} | {
    word.upper(): word
    for word in (*_GE_COMPONENTS.values(), "water", "fat", "in_phase", "out_phase", "localizer")
}
_TRAITS = {
    ECHO_TIME: ("EffectiveEchoTime", "EchoTime"),
    ECHO: ("EchoNumbers",),
    "TI {:g} ms": ("InversionTime",),
    "b = {:g}": ("DiffusionBValue",),
    TIME_POINT: ("TemporalPositionIndex", "TemporalPositionIdentifier"),
    "stack {:g}": ("StackID",),
    "acquisition {:g}": ("AcquisitionNumber",),
    TRIGGER: ("NominalCardiacTriggerDelayTime", "TriggerTime"),
}
_GROUPS = (
    "PixelMeasuresSequence",
    "PlanePositionSequence",
    "PlaneOrientationSequence",
    "PixelValueTransformationSequence",
    "FrameContentSequence",
    "MREchoSequence",
    "MRDiffusionSequence",
    "MRImageFrameTypeSequence",
    "CardiacSynchronizationSequence",
)


def planes_of(header: Elements, pixels: Pixels, edition: Edition) -> list[StoredPlane]:
    for shared in tags.items(header, "SharedFunctionalGroupsSequence"):
        header = _with_groups(header, shared)
    if per_frame := tags.items(header, "PerFrameFunctionalGroupsSequence"):
        if len(per_frame) < pixels.frames:
            raise ValueError(f"it describes {len(per_frame)} of its {pixels.frames} frames")
        return [_plane(_with_groups(header, per_frame[n]), pixels, n) for n in range(pixels.frames)]
    if pixels.frames > 1:
        return _plain_frames(header, pixels)
    plane = _plane(header, pixels, 0)
    image_type = tags.text(header, "ImageType")
    is_uih = "VFRAME" in image_type or (tags.has(header, _UIH_FRAMES) and tags.count(header, _UIH_TILES) > 1)
    if is_uih and edition > Edition.RELEASE_1_0:
        return _uih_tiles(header, plane)
    return _siemens_tiles(header, plane) if "MOSAIC" in image_type else [plane]


def _with_groups(header: Elements, groups: Elements) -> Elements:
    """With the functional groups' values on top, where a classic image has them."""
    for group in _GROUPS:
        for values in tags.items(groups, group)[:1]:
            header = header | values
    return header


def _plane(header: Elements, pixels: Pixels, frame: int) -> StoredPlane:
    spacing = tags.numbers(header, "PixelSpacing")
    slope, intercept = (tags.number(header, key) or 0.0 for key in ("RescaleSlope", "RescaleIntercept"))
    return StoredPlane(
        pixels.path,
        pixels.shape,
        partial(pixels.read, frame, slope, intercept),
        (tags.count(header, "InstanceNumber"), frame),
        valid_position(tags.numbers(header, "ImagePositionPatient")),
        valid_orientation(tags.numbers(header, "ImageOrientationPatient")),
        scale.pixel_size(*spacing) if len(spacing) == 2 else None,
        scale.length(tags.number(header, "SliceThickness")),
        tags.number(header, "SliceLocation"),
        scale.length(abs(tags.number(header, "SpacingBetweenSlices") or 0)),
        _traits(header),
        image=DicomImage(
            tags.text(header, "SeriesInstanceUID"),
            tags.text(header, "SOPClassUID") or tags.text(header, "MediaStorageSOPClassUID"),
            tags.text(header, "SOPInstanceUID"),
            frame + 1 if pixels.frames > 1 or tags.has(header, "PerFrameFunctionalGroupsSequence") else None,
        ),
    )


def _traits(header: Elements) -> Traits:
    maker = tags.text(header, "Manufacturer").upper()
    image_type = tags.text(header, "FrameType") or tags.text(header, "ImageType")
    codes = [tags.text(header, "ComplexImageComponent"), *reversed(image_type.split("\\")[2:])]
    component = next((_COMPONENTS[code] for code in codes if code in _COMPONENTS), None)
    if component is None and maker.startswith("GE"):
        component = _GE_COMPONENTS.get(int(tags.number(header, _GE_COMPONENT, "SS") or 0))
    traits: Traits = {"{}": component} if component else {}
    if maker.startswith("SIEMENS") and (b_value := tags.number(header, _SIEMENS_B_VALUE)) is not None:
        traits["b = {:g}"] = b_value
    if maker.startswith("UIH") and (b_value := tags.number(header, _UIH_B_VALUE, "FD")) is not None:
        traits["b = {:g}"] = b_value
    for template, keys in _TRAITS.items():
        for key in keys:
            if (value := tags.number(header, key)) is not None:
                traits[template] = value
                break
    traits["image type {}"] = image_type.replace("\\", " ").lower()
    return traits


def _plain_frames(header: Elements, pixels: Pixels) -> list[StoredPlane]:
    """Frames with one header for all: a film, or slices at stated offsets."""
    first = _plane(header, pixels, 0)
    offsets = tags.numbers(header, "GridFrameOffsetVector")
    is_film = tags.has(header, "FrameTime") or tags.has(header, "FrameTimeVector")
    planes = []
    for frame in range(pixels.frames):
        plane = replace(_plane(header, pixels, frame), position_mm=None, location_mm=None)
        if is_film:
            plane = replace(plane, traits={TIME_POINT: frame + 1})
        elif len(offsets) == pixels.frames and first.position_mm and first.orientation:
            position = first.position_mm + normal_of(first.orientation) * (offsets[frame] - offsets[0])
            plane = replace(plane, position_mm=tuple(position.tolist()))
        planes.append(plane)
    return planes


def _uih_tiles(header: Elements, mosaic: StoredPlane) -> list[StoredPlane]:
    """United Imaging leaves out the grid's empty rows, and gives each tile its own position."""
    frames = tags.items(header, _UIH_FRAMES)
    count = tags.count(header, _UIH_TILES) or len(frames)
    across = math.ceil(math.sqrt(max(count, 1)))
    shape = _tile_shape(mosaic, "United Imaging", count, math.ceil(count / across), across)
    positions = [valid_position(tags.numbers(frame, "ImagePositionPatient")) for frame in frames]
    return _cut(mosaic, shape, positions if len(positions) == count and all(positions) else [None] * count)


def _siemens_tiles(header: Elements, mosaic: StoredPlane) -> list[StoredPlane]:
    """Siemens gives the position of a picture as large as the whole mosaic, centred on the first slice."""
    from nibabel.nicom import csareader

    try:
        private = csareader.get_csa_header(tags.read_dataset(mosaic.file))
    except (csareader.CSAError, ValueError, AssertionError):
        private = None
    count = int(tags.number(header, _SIEMENS_TILES, "US") or 0) or (
        private and csareader.get_n_mosaic(private)
    )
    side = math.ceil(math.sqrt(count or 0))
    rows, columns = _tile_shape(mosaic, "Siemens", count or 0, side, side)
    positions: list[tuple[float, ...] | None] = [None] * count
    if mosaic.position_mm and mosaic.orientation and mosaic.pixel_mm and mosaic.stated_distance_mm:
        margins_mm = np.subtract(mosaic.shape, (rows, columns)) / 2 * mosaic.pixel_mm
        corner = mosaic.position_mm + margins_mm[::-1] @ np.reshape(mosaic.orientation, (2, 3))
        step = normal_of(mosaic.orientation) * mosaic.stated_distance_mm
        stated_normal = csareader.get_slice_normal(private) if private else None
        if stated_normal is not None and step @ stated_normal < 0:
            step = -step
        positions = [tuple((corner + index * step).tolist()) for index in range(count)]
    return _cut(mosaic, (rows, columns), positions)


def _tile_shape(mosaic: StoredPlane, maker: str, count: int, down: int, across: int) -> tuple[int, int]:
    if count < 1 or mosaic.shape[0] % down or mosaic.shape[1] % across:
        raise InputError(
            f"{mosaic.file}: is a {maker} mosaic whose number of slices is missing or does not fit. "
            "Export it again with its private tags kept."
        )
    return mosaic.shape[0] // down, mosaic.shape[1] // across


def _cut(
    mosaic: StoredPlane, shape: tuple[int, int], positions: Sequence[tuple[float, ...] | None]
) -> list[StoredPlane]:
    (rows, columns), planes = shape, []
    mosaic = replace(mosaic, image=mosaic.image and mosaic.image._replace(is_tile=True))
    for index, position in enumerate(positions):
        top, left = np.multiply(divmod(index, mosaic.shape[1] // columns), shape).tolist()
        tile = slice(top, top + rows), slice(left, left + columns)
        order = mosaic.order[0], index
        planes.append(
            replace(
                mosaic, shape=(rows, columns), order=order, position_mm=position, location_mm=None, tile=tile
            )
        )
    return planes
