"""Train the network and write its weights:  python -m tests.training.train [--steps N] [--out FILE]

Needs the `train` extra. The seed fixes every picture, so a run repeats on the same kind of processor.
"""

import argparse
import copy
import time
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np
import torch
from torch.nn import functional

from cavgui.imaging.strokes.features import CHANNELS, CROP_PIXELS, features
from tests.training import hands
from tests.training.scanner import next_slice, without
from tests.training.scenes import Scene, scene
from tests.training.shapes import NOTHING, away, blob, field
from tests.training.unet import UNet

STEPS, BATCH, SEED = 15_000, 16, 19
# Making a sample costs about as much as learning from it, so each is shown a few times, turned and mirrored.
FRESH_SCENES_A_STEP, OWN_MISTAKES_A_STEP, KEPT_SAMPLES = 2, 2, 3000
MOST_CLICKS = 8


@dataclass
class Sample:
    scene: Scene
    inside: np.ndarray
    outside: np.ndarray
    previous: np.ndarray
    clicks: int = 0
    neighbour: np.ndarray | None = None

    def __post_init__(self):
        shown = features(self.scene.grey, self.inside, self.outside, self.previous, self.neighbour)
        self.channels_last = torch.from_numpy(shown).permute(1, 2, 0).contiguous().bfloat16()


def fresh_samples(rng):
    """One scene: to outline from strokes, to follow from the slice before, and to correct by a click."""
    made = scene(rng)
    yield Sample(made, *hands.strokes(rng, made), NOTHING)
    if rng.random() < 0.7:
        yield from _followed(rng, made)
    kind = rng.random()
    if kind < 0.35:
        return
    outline = hands.faulty_outline(rng, made, faults=rng.poisson(1.0))
    if kind > 0.985:  # A false piece, which one click should remove whole.
        outline = blob(rng, rng.uniform(20, 76, 2), rng.uniform(5, 25)) & (away(made.truth) > 3)
        made = replace(made, truth=NOTHING)
    if (outline != made.truth).any():
        yield Sample(made, *hands.correction(rng, made, outline), outline, clicks=1)


def _followed(rng, made):
    tissues, truth = (without if rng.random() < 0.03 else next_slice)(rng, made.tissues, made.truth)
    before, after = made, replace(made, grey=made.scanner.scan(rng, tissues), truth=truth)
    if truth.sum() > 30 and rng.random() < 0.5:
        before, after = after, before
    if after.truth.any():  # Nobody outlines two slices in quite the same way.
        unsteady = rng.uniform(0, 0.35) * made.pixel * field(rng, rng.uniform(6, 30))
        after = replace(after, truth=away(after.truth) < unsteady)
    outline = hands.on_scanner_pixels(before.truth, made.pixel)
    if outline.any():
        yield Sample(after, NOTHING, NOTHING, outline, neighbour=before.grey)


def corrected_again(rng, sample, answer):
    """The network's own answer becomes the outline that the next click corrects."""
    outline = hands.on_scanner_pixels((answer | sample.inside) & ~sample.outside, sample.scene.pixel)
    if sample.clicks >= MOST_CLICKS or not outline.any() or (outline != sample.scene.truth).sum() < 20:
        return
    inside, outside = hands.correction(rng, sample.scene, outline)
    if rng.random() < 0.85:
        inside, outside = inside | (sample.inside & ~outside), outside | (sample.outside & ~inside)
    yield Sample(sample.scene, inside, outside, outline, sample.clicks + 1)


def _turned(picture, turns, mirrored):
    return (picture.flip(0) if mirrored else picture).rot90(turns, (0, 1))


def _loss(odds, truth):
    chance = odds.sigmoid()
    dice = (2 * (chance * truth).sum((1, 2)) + 20) / ((chance + truth).sum((1, 2)) + 20)
    return 2 * functional.binary_cross_entropy_with_logits(odds, truth) + 1 - dice.mean()


class Optimisers:
    """Muon for the inner convolutions, which it teaches in far fewer steps, and AdamW for the rest."""

    def __init__(self, model):
        inner = {p for p in model.parameters() if p.ndim == 4} - {model.head.weight}
        self._kernels = [(p, self._flat(p.data)) for p in model.parameters() if p in inner]
        rest = [p for p in model.parameters() if p not in inner]
        self._both = {
            torch.optim.Muon([flat for _, flat in self._kernels], weight_decay=0.03, ns_steps=4): 0.012,
            torch.optim.AdamW(rest, weight_decay=0.0, fused=True): 0.003,
        }

    @staticmethod
    def _flat(kernel):
        return kernel.permute(0, 2, 3, 1).view(len(kernel), -1)

    def step(self, pace):
        for kernel, flat in self._kernels:
            flat.grad = self._flat(kernel.grad)
        for optimiser, rate in self._both.items():
            optimiser.param_groups[0]["lr"] = rate * pace
            optimiser.step()


def train(steps, out):
    rng = np.random.default_rng(SEED)
    torch.manual_seed(SEED)
    model = UNet().to(memory_format=torch.channels_last)
    optimisers, losses, started = Optimisers(model), [], time.process_time()
    samples = [one for _ in range(100) for one in fresh_samples(rng)]
    for step in range(steps):
        samples += [one for _ in range(FRESH_SCENES_A_STEP) for one in fresh_samples(rng)]
        del samples[:-KEPT_SAMPLES]
        batch = [samples[n] for n in rng.integers(len(samples), size=BATCH)]
        poses = [(int(rng.integers(4)), rng.random() < 0.5) for _ in batch]
        poses[:OWN_MISTAKES_A_STEP] = [(0, False)] * OWN_MISTAKES_A_STEP
        pairs = list(zip(batch, poses, strict=True))
        shown = torch.stack([_turned(one.channels_last, *pose) for one, pose in pairs]).permute(0, 3, 1, 2)
        truth = torch.stack([_turned(torch.from_numpy(one.scene.truth), *pose) for one, pose in pairs])
        with torch.autocast("cpu", torch.bfloat16):
            odds = model(shown)[:, 0].float()
        loss = _loss(odds, truth.float())
        model.zero_grad()
        loss.backward()
        optimisers.step(min((step + 1) / 50, 1 - step / steps))
        losses.append(loss.item())
        if step > 200:
            for one, answer in zip(batch[:OWN_MISTAKES_A_STEP], odds.detach().numpy() > 0, strict=False):
                samples += corrected_again(rng, one, answer)
        if (step + 1) % max(1, steps // 10) == 0:
            minutes = (time.process_time() - started) / 60
            print(f"step {step + 1}: loss {np.mean(losses[-200:]):.4f} after {minutes:.1f} min", flush=True)
            export(model, out)


def export(model, out):
    example = torch.zeros(1, CHANNELS, CROP_PIXELS, CROP_PIXELS)
    frozen = copy.deepcopy(model).to(memory_format=torch.contiguous_format).eval()
    names = {"input_names": ["features"], "output_names": ["odds"]}
    with warnings.catch_warnings(action="ignore"):
        any_batch = {"features": {0: "batch"}, "odds": {0: "batch"}}
        torch.onnx.export(
            frozen, example, out, dynamo=False, opset_version=17, dynamic_axes=any_batch, **names
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--out", default=str(Path(__file__).parents[2] / "resources" / "outliner.onnx"))
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    cv2.setNumThreads(0)
    train(arguments.steps, arguments.out)
