"""A fitted pipeline as plain numbers.

Every library's model is converted to one of four forms that NumPy alone evaluates. A model file
then holds no code, and opens whatever becomes of the library that trained it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from ppg_core.arrays import Floats, Ints
from ppg_core.learn.mggp.equation import Equation

_BLOCK_ROWS = 64  # keeps a walk through the trees inside the cache


class Scaling(NamedTuple):
    """Per feature: a missing value is filled, a value is held within its range, then scaled."""

    fill: list[float]
    low: list[float]
    high: list[float]
    mean: list[float]
    scale: list[float]

    def apply(self, x: Floats) -> Floats:
        held = np.clip(np.where(np.isfinite(x), x, self.fill), self.low, self.high)
        return (held - self.mean) / self.scale


@dataclass(frozen=True)
class Linear:
    weights: list[float]
    bias: float
    kind: Literal["linear"] = "linear"

    def predict(self, x: Floats) -> Floats:
        return x @ np.array(self.weights) + self.bias

    def is_sound(self, columns: int) -> bool:
        return len(self.weights) == columns


@dataclass(frozen=True)
class Kernel:
    """A weighted sum of Gaussians around support vectors."""

    centres: list[list[float]]
    weights: list[float]
    gamma: float
    bias: float
    kind: Literal["kernel"] = "kernel"

    def predict(self, x: Floats) -> Floats:
        centres = np.reshape(self.centres, (-1, x.shape[1]))
        distances = (x**2).sum(axis=1)[:, None] + (centres**2).sum(axis=1) - 2 * x @ centres.T
        return np.exp(-self.gamma * np.maximum(distances, 0)) @ self.weights + self.bias

    def is_sound(self, columns: int) -> bool:
        even = all(len(centre) == columns for centre in self.centres)
        return even and len(self.centres) == len(self.weights) and self.gamma >= 0


@dataclass(frozen=True)
class Trees:
    """The sum of one leaf from each tree. The nodes of all trees lie in one list.

    A row goes left if its feature, as a 32-bit float, is at most the node's number; the right
    child follows the left. A leaf's feature is -1, and its number is its value.
    """

    roots: list[int]
    feature: list[int]
    number: list[float]
    left: list[int]
    bias: float
    kind: Literal["trees"] = "trees"

    @cached_property
    def _walk(self) -> tuple[Ints, Floats, Ints, Floats, int]:
        """Features, thresholds, left children, values and depth; a leaf leads to itself."""
        feature, number, left = np.array(self.feature), np.array(self.number), np.array(self.left)
        inner, level, depth = feature >= 0, np.array(self.roots), 0
        while len(level := level[inner[level]]):
            level, depth = np.unique(np.append(left[level], left[level] + 1)), depth + 1
        onward = np.where(inner, left, np.arange(len(left)))
        return np.maximum(feature, 0), np.where(inner, number, np.inf), onward, number, depth

    def predict(self, x: Floats) -> Floats:
        return np.asarray(self.leaves(x).sum(axis=1) + self.bias)

    def leaves(self, x: Floats) -> Floats:
        """(rows, trees)."""
        feature, threshold, left, value, depth = self._walk
        flat = x.astype(np.float32).astype(float).ravel()
        at, offset = np.tile(self.roots, (len(x), 1)), np.arange(len(x))[:, None] * x.shape[1]
        for _ in range(depth):
            at = left.take(at) + (flat.take(feature.take(at) + offset) > threshold.take(at))
        return np.asarray(value.take(at))

    def is_sound(self, columns: int) -> bool:
        """Children come after their parent, so every walk ends."""
        count = len(self.feature)
        if not (len(self.number) == len(self.left) == count and self.roots):
            return False
        feature, left = np.array(self.feature), np.array(self.left)
        inner = np.flatnonzero(feature >= 0)
        onward = (left[inner] > inner) & (left[inner] < count - 1) & (feature[inner] < columns)
        return bool(onward.all()) and all(0 <= root < count for root in self.roots)


Core = Annotated[Linear | Kernel | Trees | Equation, Field(discriminator="kind")]


@dataclass(frozen=True)
class Predictor:
    features: list[str]  # those that selection kept
    scaling: Scaling
    core: Core

    def predict(self, x: Floats, names: list[str]) -> Floats:
        """`names` are the columns of `x`."""
        scaled = self.scaling.apply(x[:, [names.index(name) for name in self.features]])
        blocks = [scaled[start : start + _BLOCK_ROWS] for start in range(0, len(x), _BLOCK_ROWS)]
        return np.concatenate([np.zeros(0), *map(self.core.predict, blocks)])

    def unfamiliar(self, features: dict[str, float]) -> list[str]:
        """Features that lie well outside the range of the training data."""
        rows = zip(self.features, *self.scaling, strict=True)
        return [
            n
            for n, _, low, high, _, sd in rows
            if features[n] < low - sd or features[n] > high + sd
        ]

    def is_sound(self) -> bool:
        count = len(self.features)
        scaled = count > 0 and all(len(part) == count for part in self.scaling)
        return scaled and min(self.scaling.scale) > 0 and self.core.is_sound(count)
