"""The layers of `ResidualNetwork`, apart from it so that only a fit imports PyTorch."""

import torch
from torch import nn


class ResidualBlock(nn.Module):
    """Two convolutions beside a shortcut. It halves the length."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.path = nn.Sequential(
            _convolution(inputs, outputs, 7, 2), nn.ReLU(), _convolution(outputs, outputs, 7, 1)
        )
        self.shortcut = _convolution(inputs, outputs, 1, 2)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return torch.relu(self.path(x) + self.shortcut(x))


class ResidualLayers(nn.Module):
    """A strided stem, three blocks, the mean over time, and a linear layer."""

    def __init__(self, channels: int, width: int, classes: int) -> None:
        super().__init__()
        self.body = nn.Sequential(
            _convolution(channels, width, 15, 4),
            nn.ReLU(),
            ResidualBlock(width, width),
            ResidualBlock(width, 2 * width),
            ResidualBlock(2 * width, 2 * width),
        )
        self.head = nn.Linear(2 * width, classes)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return self.head(self.body(x).mean(dim=-1))


def _convolution(inputs: int, outputs: int, size: int, stride: int) -> nn.Module:
    convolution = nn.Conv1d(inputs, outputs, size, stride, size // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm1d(outputs))


Block = ResidualBlock  # saved models name it so
Layers = ResidualLayers  # saved models name it so
