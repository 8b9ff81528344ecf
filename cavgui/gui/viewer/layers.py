"""The structures and strokes on a plane, as layers to paint."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cavgui.gui.state.view import Step, ViewOptions
from cavgui.gui.tools.catalogue import STROKE_TOOLS
from cavgui.gui.tools.strokes import STROKE_COLORS
from cavgui.gui.viewer.painting import MOST_COLORS, MaskLayer
from cavgui.gui.viewer.plane import Plane, Voxel
from cavgui.imaging.arrays import Mask
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.study.outlines.marks import INSIDE, OUTSIDE
from cavgui.study.outlines.outline import Made
from cavgui.study.outlines.patch import Patch
from cavgui.study.structure import Structure
from cavgui.study.study import Study


def other_layers(
    plane: Plane, structures: Sequence[Structure], current: int, options: ViewOptions
) -> list[MaskLayer]:
    """Structures that do not overlap share a layer, so an atlas is painted as quickly as one organ."""
    sheets: list[tuple[NDArray[np.uint8], list[str]]] = []
    for number, structure in enumerate(structures):
        if number != current and not structure.hidden and (patch := plane.patch_of(number, structure)).rows:
            _place(sheets, patch, structure.color, plane.frame.shape)
    fill = options.fill_alpha or 0
    return [
        MaskLayer(numbers, colors, fill, fill if options.filled else 200, 1) for numbers, colors in sheets
    ]


def _place(
    sheets: list[tuple[NDArray[np.uint8], list[str]]], patch: Patch, color: str, shape: tuple[int, int]
) -> None:
    bits, window = patch.crop().view(np.uint8), patch.window
    for numbers, colors in sheets:
        part = numbers[window]
        if len(colors) < MOST_COLORS and not np.count_nonzero(part * bits):
            colors.append(color)
            part += bits * len(colors)
            return
    sheets.append((patch.to_array(shape).view(np.uint8), [color]))


def own_layers(plane: Plane, study: Study, number: int, options: ViewOptions) -> list[MaskLayer]:
    """The current structure, or the threshold on trial, and the strokes while they are being drawn."""
    structure, layers = study.structures[number], []
    if structure.hidden:
        return []
    colors, fill = [structure.color], options.fill_alpha
    if plane.axis:
        if patch := plane.patch_of(number, structure):
            layers.append(MaskLayer(patch.to_array(plane.frame.shape), colors, fill or 50))
    elif options.trial_threshold:
        layers.append(MaskLayer(_trial_mask(study, plane.index, options.trial_threshold), colors, fill or 70))
    elif (outlined := structure.outline.slices[plane.index]) and outlined.pixels:
        unused = outlined.made is Made.INTERPOLATED or plane.index in structure.left_out
        # Among many, the edge alone would not stand out. But a check needs the tissue in sight.
        fill = fill or (24 if len(study.structures) < 4 or options.step is Step.CHECK else 80)
        mask = structure.outline.slice_array(plane.index)
        layers.append(MaskLayer(mask, colors, fill // 2, 110) if unused else MaskLayer(mask, colors, fill))
    if options.tool in STROKE_TOOLS:
        for side, label in enumerate((INSIDE, OUTSIDE)):
            marks = {index: pair[side] for index, pair in structure.strokes.marks.items()}
            layers.append(MaskLayer(plane.cut(marks), [STROKE_COLORS[label]], 170, 210))
    return layers


def _trial_mask(study: Study, index: int, settings: ThresholdSettings) -> Mask:
    from cavgui.imaging.threshold.outline import preview_slice

    image = study.images.channel(settings.channel)[index]
    mask, box = np.zeros(image.shape, np.bool_), study.box_slices or (slice(None),) * 3
    if index in range(study.slices)[box[0]]:
        mask[box[1:]] = preview_slice(image[box[1:]], settings)
    return mask


def structure_at(structures: Sequence[Structure], voxel: Voxel) -> int | None:
    """The one that is shown there. Of several, the smallest, which could not be reached elsewhere."""
    index, row, column = voxel
    sizes = {
        number: layer.pixels
        for number, one in enumerate(structures)
        if (layer := one.outline.slices[index])
        and layer.inside.holds(row, column)
        and not (one.hidden or index in one.left_out)
    }
    return min(sizes, key=sizes.__getitem__, default=None)
