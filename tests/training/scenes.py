"""Generated slices, with the structures that a person might want from each. No real scan is used."""

from dataclasses import dataclass

import numpy as np

from tests.training.scanner import Scanner
from tests.training.shapes import (
    NOTHING,
    SIZE,
    along,
    away,
    blob,
    blurred,
    compartments,
    field,
    heading,
    log_uniform,
    point_in,
    rounded,
    tree,
    warped,
)


@dataclass
class Scene:
    """`grey` is how `scanner` shows `tissues`. `rivals` are structures that are marked along with `truth`."""

    grey: np.ndarray
    truth: np.ndarray
    rivals: list
    tissues: np.ndarray
    scanner: Scanner

    @property
    def pixel(self):
        return self.scanner.pixel


class Canvas:
    """Tissues painted over each other. As in a body, a few grey levels keep coming back."""

    def __init__(self, rng):
        self.rng = rng
        self.palette = rng.uniform(0, 1, rng.integers(3, 7))
        self.roughness = log_uniform(rng, 0.01, 0.1)
        self.grey = self.tissue(self.level())

    def level(self, unlike=None):
        for _ in range(8):
            common = self.rng.random() < 0.6
            level = self.rng.choice(self.palette) + self.rng.normal(0, 0.03) if common else self.rng.random()
            if unlike is None or abs(level - unlike) > 0.18:
                break
        return float(level)

    def tissue(self, level):
        strength = self.roughness * self.rng.uniform(0.1, 1.2)
        return level + strength * field(self.rng, log_uniform(self.rng, 2, 25))

    def paint(self, mask, level=None, softness=0.0):
        tissue = self.tissue(self.level() if level is None else level)
        self.grey += (blurred(mask, softness) if softness else mask) * (tissue - self.grey)

    def paint_rim(self, mask, level=None, most=5.0):
        """A capsule or layer of fat, which may thin out to nothing on one side."""
        width = log_uniform(self.rng, 0.8, most)
        self.paint(away(mask) < width * (1 + self.rng.uniform(0, 1) * field(self.rng, 25)), level)


def scene(rng):
    kinds, shares = (_organ, _chambers, _folds, _part_of_a_band, _specimen), (0.44, 0.19, 0.13, 0.15, 0.09)
    while True:
        canvas = Canvas(rng)
        if rng.random() < 0.88:
            _surroundings(canvas)
        radius = rng.uniform(19, 36) if rng.random() < 0.68 else log_uniform(rng, 6, 60)
        centre = SIZE / 2 + rng.normal(0, 2 if rng.random() < 0.7 else 9, 2)
        truth, rivals = kinds[rng.choice(len(kinds), p=shares)](canvas, centre, radius)
        if truth.sum() < 40 or truth.mean() > 0.995:
            continue
        thickness = -away(truth).min()
        pixel = (
            1.0 if thickness < 4 or rng.random() < 0.35 else log_uniform(rng, 1, min(3.6, thickness / 2.5))
        )
        scanner = Scanner(rng, pixel)
        grey = scanner.scan(rng, canvas.grey)
        truth = _as_outlined(rng, truth, grey, scanner, thickness)
        if truth.sum() >= 30:
            return Scene(grey, truth, [one & ~truth for one in rivals], canvas.grey, scanner)


def _surroundings(canvas):
    rng = canvas.rng
    if rng.random() < 0.55:
        numbers, to_next = compartments(rng, rng.integers(4, 13))
        alike, level = rng.random() < 0.5, canvas.level()
        levels = [level + rng.normal(0, 0.03) if alike else canvas.level() for _ in range(13)]
        canvas.grey = canvas.tissue(0.0) + np.array(levels, np.float32)[numbers]
        canvas.paint(to_next < log_uniform(rng, 0.3, 2.5) * (1 + 0.8 * field(rng, 14)))
    for _ in range(rng.integers(0, 4)):
        noise = field(rng, log_uniform(rng, 6, 50))
        sheet = abs(noise) < rng.uniform(0.04, 0.3)
        canvas.paint(noise > rng.uniform(0.4, 1.5) if rng.random() < 0.65 else sheet)
    for _ in range(rng.integers(0, 7)):
        other = blob(rng, rng.uniform(0, SIZE, 2), log_uniform(rng, 2, 25))
        if rng.random() < 0.35:
            canvas.paint_rim(other)
        canvas.paint(other)


def _organ(canvas, centre, radius):
    """A solid organ or tumour, pressed by its neighbours."""
    rng, level = canvas.rng, canvas.level()
    organ = blob(rng, centre, radius)
    if rng.random() < 0.25:
        lobe = centre + heading(rng.uniform(0, 7)) * radius * rng.uniform(0.6, 1.5)
        organ |= blob(rng, lobe, radius * rng.uniform(0.2, 0.6))
    if rng.random() < 0.15:
        _skin(canvas, organ)
    is_hidden = rng.random() < 0.33
    if is_hidden:  # Tissue nearly like the organ's own surrounds most of it, and has the clearer edge.
        host = away(organ) < log_uniform(rng, 2.5, 20) * (0.8 + rng.uniform(0.2, 0.8) * field(rng, 35))
        canvas.paint_rim(host, canvas.level(unlike=level), most=14)
        canvas.paint(host, level + rng.normal(0, 0.06))
    neighbours = []
    for _ in range(rng.choice(4, p=[0.3, 0.3, 0.25, 0.15])):
        size = radius * log_uniform(rng, 0.25, 1.3)
        other = blob(rng, centre + heading(rng.uniform(0, 7)) * (radius + size) * rng.uniform(0.6, 1.1), size)
        if rng.random() < 0.6:
            organ &= away(other) > rng.uniform(0, 2)
        if rng.random() < 0.4:
            canvas.paint_rim(other)
        canvas.paint(other, level + rng.normal(0, 0.07) if rng.random() < 0.3 else None)
        neighbours.append(other)
    organ = rounded(organ, rng.uniform(0.7, 3))
    for _ in range(rng.choice(3, p=[0.45, 0.4, 0.15])):
        if is_hidden:
            seam = (away(organ) < rng.uniform(0.5, 1.5)) & (field(rng, 14) > rng.uniform(-1, 1))
            canvas.paint(seam, level + rng.normal(0, 0.15))
        else:
            canvas.paint_rim(organ, canvas.level(unlike=level), most=6)
    canvas.paint(organ, level, softness=rng.uniform(0.5, 2.5) * (rng.random() < 0.15))
    _inclusions(canvas, organ, level, radius)
    return organ, neighbours if rng.random() < 0.15 else []


def _specimen(canvas, centre, radius):
    """A plain body in air or fluid, which may have a cavity, and a second one beside it."""
    rng, medium = canvas.rng, canvas.level()
    canvas.roughness *= rng.uniform(0, 0.5)
    canvas.paint(~NOTHING, medium)
    level = canvas.level(unlike=medium)
    body = blob(rng, centre, radius, irregular=rng.uniform(0, 1) ** 2)
    if rng.random() < 0.2:
        body &= field(rng, rng.uniform(5, 12)) * 3 < -away(body)
    if rng.random() < 0.12:
        body &= ~blob(rng, centre, radius * rng.uniform(0.3, 0.7))
    if rng.random() < 0.3:
        other = blob(rng, centre + heading(rng.uniform(0, 7)) * radius * 2.2, radius * rng.uniform(0.5, 1.2))
        canvas.paint(other & (away(body) > rng.uniform(-1, 5)), level)
    canvas.paint(body, level)
    return body, []


def _skin(canvas, organ):
    """The body ends near the organ, in a layer of fat and then air."""
    rng = canvas.rng
    reach = along(rng, (SIZE / 2, SIZE / 2)).clip(min=0) * rng.uniform(0.3, 1)
    beyond = blurred(away(organ), 5) - rng.uniform(1, 8) - reach
    canvas.paint(beyond > 0)
    canvas.grey[beyond > rng.uniform(2, 9)] = 0


def _inclusions(canvas, organ, level, radius):
    """Vessels, cysts, a hilum or a dead core, which all count as part of the organ."""
    rng = canvas.rng
    for _ in range(rng.choice(4, p=[0.3, 0.35, 0.2, 0.15])):
        kind, spot, shade = rng.random(), point_in(rng, organ), level + rng.normal(0, 0.28)
        if kind < 0.3:
            part = blob(rng, spot, log_uniform(rng, 1, max(2, radius * 0.4)))
        elif kind < 0.5:
            part = tree(rng, spot, radius * 0.3, rng.uniform(1, 3), 3) & (field(rng, 6) > -0.4)
        elif kind < 0.75:
            part = field(rng, rng.uniform(2.5, 8)) > rng.uniform(1, 2.2)
        else:
            part = away(organ) < -radius * (rng.uniform(0.1, 0.6) + 0.15 * field(rng, rng.uniform(5, 20)))
            shade = level + rng.normal(0, 0.15)
        if rng.random() < 0.6:
            part &= away(organ) < -rng.uniform(1, 4)
        canvas.paint(part & organ, shade, softness=rng.uniform(0.4, 1.5))


def _chambers(canvas, centre, radius):
    """A walled cavity with muscles that bulge into it, and often a second cavity wrapped round one side."""
    rng = canvas.rng
    wanted = rng.choice(["cavity", "wall", "second", "whole"], p=[0.3, 0.38, 0.27, 0.05])
    size = radius * {"cavity": 1.3, "second": rng.uniform(0.6, 1.4)}.get(wanted, 1.05)
    side = heading(rng.uniform(0, 7))
    middle = centre - side * size * 1.15 * (wanted == "second")
    whole = rounded(blob(rng, middle, size, irregular=rng.uniform(0, 1) ** 2 * 0.6), 2)
    thickness = max(2.0, size * log_uniform(rng, 0.11, 0.55))
    cavity = rounded(away(whole) < -thickness * (1 + rng.uniform(0, 0.25) * field(rng, 40)).clip(0.5), 2.5)
    second = blob(rng, middle + side * size * rng.uniform(0.55, 1.2), size * rng.uniform(0.55, 1.25))
    second = rounded(second & ~whole, 1.3) & (wanted == "second" or rng.random() < 0.7)
    fluid = canvas.level()
    muscle = canvas.level(unlike=fluid)
    if rng.random() < 0.6:
        muscle, fluid = sorted((muscle, fluid))
    if rng.random() < 0.65:  # Something much like the wall leans against it.
        beside = blob(rng, middle + heading(rng.uniform(0, 7)) * size * 1.6, size * rng.uniform(0.6, 1.3))
        canvas.paint(beside, muscle + rng.normal(0, 0.08))
    for _ in range(rng.choice(3, p=[0.45, 0.35, 0.2])):
        canvas.paint_rim(whole | second, most=7)
    canvas.paint(away(second) < rng.uniform(0.5, 3), muscle + rng.uniform(0, 0.5) * (fluid - muscle))
    canvas.paint(second, fluid + rng.normal(0, 0.06))
    canvas.paint(whole, muscle)
    canvas.paint(cavity, fluid, softness=rng.uniform(0.3, 1.8))
    for chamber in (cavity, second):
        _trabeculae(canvas, chamber, muscle, fluid)
    parts = {"cavity": cavity, "wall": whole & ~cavity, "second": second & ~whole}
    if wanted == "whole":
        return whole, []
    truth = parts.pop(wanted)
    return truth, list(parts.values()) if rng.random() < 0.7 else []


def _trabeculae(canvas, chamber, muscle, fluid):
    rng, deep = canvas.rng, -away(chamber)
    most = max(float(deep.max()), 2.0)
    for _ in range(rng.integers(0, 4)):
        spot = point_in(rng, (deep > 0.1 * most) & (deep < 0.5 * most))
        bulge = blob(rng, spot, max(1.0, most * rng.uniform(0.08, 0.3))) & chamber
        canvas.paint(bulge, muscle + rng.uniform(0, 0.5) * (fluid - muscle), softness=0.7)
    for _ in range(rng.choice(3, p=[0.2, 0.45, 0.35])):
        lining = deep < most * rng.uniform(0.1, 0.45) * (0.8 + 0.6 * field(rng, 30))
        lining &= chamber & (field(rng, rng.uniform(2.5, 9)) > rng.uniform(-1.5, 0.6))
        canvas.paint(lining, muscle + rng.uniform(0.15, 0.7) * (fluid - muscle), softness=1.0)


def _folds(canvas, centre, radius):
    """A branching core under a folded ribbon, as white matter lies under cortex."""
    rng = canvas.rng
    length = rng.uniform(7, 15)
    own = tree(rng, centre, length, log_uniform(rng, 3, 11), rng.integers(4, 6))
    others = np.zeros_like(own)
    for _ in range(rng.integers(0, 4)):
        others |= tree(rng, centre + heading(rng.uniform(0, 7)) * rng.uniform(35, 55), length, 7, 4)
    others |= field(rng, 6) > rng.uniform(1.4, 2.5)
    if rng.random() < 0.6:
        others &= away(own) > 3
    sway = [rng.uniform(1, 2.5) * field(rng, 10) for _ in range(2)]
    own, core = (blurred(warped(one, *sway), 0.7) > 0.42 for one in (own, own | others))
    gap, ribbon, white = np.sort([rng.uniform(0, 0.3), rng.uniform(0.4, 0.72), rng.uniform(0.8, 1)]).tolist()
    if rng.random() < 0.25:
        gap, ribbon, white = 1 - gap, 1 - ribbon, 1 - white
    distance, width = away(core), log_uniform(rng, 1.3, 5)
    canvas.paint(distance < width + rng.uniform(2, 14), gap)
    canvas.paint(distance < width, ribbon)
    canvas.paint(core, white, softness=0.5)
    region = along(rng, centre) < (rng.uniform(0.1, 0.7) * radius if rng.random() < 0.4 else SIZE)
    if rng.random() < 0.1:
        return (away(own) < width) & ~core & region, [own]
    if rng.random() < 0.5:  # All of that tissue in one lobe, joined to the trunk on this slice or not.
        own = core & (away(rounded(away(own) < 9, 4)) < 0)
    return own & region, []


def _part_of_a_band(canvas, centre, radius):
    """A nucleus that runs on into like tissue, so that part of its edge is a convention."""
    rng, level = canvas.rng, canvas.level()
    part = rounded(blob(rng, centre, radius * 0.9, irregular=rng.uniform(0.4, 1)), 2)
    canvas.paint_rim(part, canvas.level(unlike=level), most=20)
    for _ in range(rng.integers(1, 4)):
        band = abs(field(rng, rng.uniform(25, 60)) + rng.normal(0, 0.5)) < rng.uniform(0.1, 0.45)
        canvas.paint(band, level + rng.normal(0, 0.04))
    sheath = (away(part) < rng.uniform(1.5, 5)) & (field(rng, 30) > rng.uniform(-0.8, 0.3))
    canvas.paint(sheath, canvas.level(unlike=level))
    for _ in range(rng.integers(0, 3)):
        canvas.paint(blob(rng, point_in(rng, abs(away(part) - 2) < 1), rng.uniform(3, 10)))
    canvas.paint(part, level)
    _inclusions(canvas, part, level, radius)
    return part, []


def _as_outlined(rng, truth, grey, scanner, thickness):
    """Each person has a habit at the edge, and most count a bright structure's glow as part of it."""
    distance, pixel = away(truth), scanner.pixel
    inner, outer = (blurred(grey * band, 4) / (blurred(band, 4) + 1e-4) for band in _bands(distance, pixel))
    brighter = np.tanh(1.5 * (inner - outer) / (grey.std() + 1e-6))
    habit = rng.normal(0, 0.3 if rng.random() < 0.75 else 0.9)
    habit += log_uniform(rng, 0.1, 0.7) * field(rng, log_uniform(rng, 4 * pixel, 35))
    glow = (rng.uniform(0.4, 1.5) * scanner.glow).clip(max=thickness / 4) * brighter
    return blurred(distance, 0.6) < habit * min(pixel**0.7, thickness / 7) + glow


def _bands(distance, pixel):
    return (distance < 0) & (distance > -4 * pixel), (distance > 0) & (distance < 4 * pixel)
