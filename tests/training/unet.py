"""The network: a U-Net that does its work at half the crop's resolution and below, where it is cheap."""

import torch
from torch import nn
from torch.nn import functional

from cavgui.imaging.strokes.features import CHANNELS

WIDTHS = (32, 64, 96, 128)


def _layer(inputs, outputs, size=3, stride=1):
    convolution = nn.Conv2d(inputs, outputs, size, stride, (size - 1) // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class _Residual(nn.Module):
    def __init__(self, width, layers):
        super().__init__()
        self.layers = nn.Sequential(*(_layer(width, width) for _ in range(layers)))

    def forward(self, x):
        return x + self.layers(x)


class UNet(nn.Module):
    """From (batch, channel, row, column) features to each pixel's log odds of being inside."""

    def __init__(self):
        super().__init__()
        first, second, third, fourth = WIDTHS
        self.down = nn.ModuleList(
            [
                nn.Sequential(_layer(CHANNELS, first, 4, 2), _layer(first, first)),
                nn.Sequential(_layer(first, second, stride=2), _Residual(second, 1)),
                nn.Sequential(_layer(second, third, stride=2), _Residual(third, 2)),
                nn.Sequential(_layer(third, fourth, stride=2), _Residual(fourth, 2)),
            ]
        )
        self.overview = nn.Conv2d(fourth, fourth, 1)
        self.narrow = nn.ModuleList(nn.Conv2d(WIDTHS[n + 1], WIDTHS[n], 1) for n in range(3))
        self.up = nn.ModuleList(
            [
                _layer(first, first),
                _layer(second, second),
                nn.Sequential(_layer(third, third), _Residual(third, 1)),
            ]
        )
        self.head = nn.Conv2d(first, 4, 3, padding=1)

    def forward(self, x):
        levels = []
        for step in self.down:
            x = step(x)
            levels.append(x)
        x = x + self.overview(x.mean((2, 3), keepdim=True))
        for level in (2, 1, 0):
            x = self.up[level](levels[level] + functional.interpolate(self.narrow[level](x), scale_factor=2))
        return torch.pixel_shuffle(self.head(x), 2)
