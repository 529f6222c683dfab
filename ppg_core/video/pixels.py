"""Reduce a decoded frame to a small grid of mean colours.

Every pixel is summed, in the decoder's own planes and in integers; only the cell means are
converted to RGB. That keeps the fraction of a level in which the pulse lives, and costs a small
part of converting the whole frame.
"""

from collections.abc import Sequence
from functools import lru_cache

import av
import cv2
import numpy as np

from ppg_core.arrays import Floats, Ints
from ppg_core.video.colour import Coding

cv2.setNumThreads(0)  # for sums this small, its threads only take the cores from the decoder

CELLS = 24  # a side; fine enough to see edges and local clipping
TILES = 8  # a side; what the trace keeps
PICTURE_PX = 240
# Red and blue luma weights by FFmpeg's colour space number. Untagged video is BT.601, as in FFmpeg.
_LUMA_WEIGHTS = {1: (0.2126, 0.0722), 7: (0.212, 0.087), 9: (0.2627, 0.0593), 10: (0.2627, 0.0593)}
_BT601 = (0.299, 0.114)
_FULL_RANGE = 2


def frame_cells(frame: av.VideoFrame, codings: Sequence[Coding | None] = (None,)) -> list[Floats]:
    """Mean R, G and B of each cell of the upright frame, (CELLS, CELLS, 3) on 0–255, under each
    coding. None is the one that the frame is tagged with."""
    if not _is_planar_yuv(frame):
        planes = cv2.split(frame.to_ndarray(format="rgb24"))
        cells = np.stack([_cell_means(plane) for plane in planes], axis=-1)
        return [upright(cells, frame)] * len(codings)
    bits = frame.format.components[0].bits
    means = np.stack([_cell_means(_pixels(plane, bits)) for plane in frame.planes[:3]], axis=-1)
    means = np.ascontiguousarray(upright(means, frame))
    return [_as_rgb(means, frame, coding) for coding in codings]


def picture(frame: av.VideoFrame, coding: Coding | None = None) -> np.ndarray:
    """The upright frame, small and in RGB."""
    scale = PICTURE_PX / max(frame.width, frame.height)
    width, height = (max(2, round(side * scale)) for side in (frame.width, frame.height))
    if not _is_planar_yuv(frame):
        small = frame.reformat(width, height, "rgb24", interpolation="AREA").to_ndarray()
        return np.ascontiguousarray(upright(small, frame))
    # Converted as the trace is, since PyAV 15 would pass over the coding.
    bits = frame.format.components[0].bits
    planes = [
        cv2.resize(_pixels(plane, bits), (width, height), interpolation=cv2.INTER_AREA)
        for plane in frame.planes[:3]
    ]
    rgb = _as_rgb(np.stack(planes, axis=-1), frame, coding)
    return np.ascontiguousarray(upright(rgb.round().astype(np.uint8), frame))


def _is_planar_yuv(frame: av.VideoFrame) -> bool:
    name = frame.format.name
    return name.startswith("yuv") and len(frame.planes) >= 3 and not name.endswith("be")


def _as_rgb(yuv: np.ndarray, frame: av.VideoFrame, coding: Coding | None) -> Floats:
    full = frame.color_range == _FULL_RANGE or frame.format.name.startswith("yuvj")
    coding = coding or Coding(int(frame.colorspace), full)
    offset, matrix = _to_rgb(*coding, frame.format.components[0].bits)
    return ((yuv - offset) @ matrix).clip(0, 255)


def upright(image: np.ndarray, frame: av.VideoFrame) -> np.ndarray:
    return np.rot90(image, round(frame.rotation / 90))


def to_tiles(cells: Floats) -> Floats:
    """(frames, CELLS, CELLS, 3) to (frames, TILES, TILES, 3)."""
    step = CELLS // TILES
    rows = cells.reshape(-1, TILES, step, CELLS, 3).sum(axis=2)
    return (rows.reshape(-1, TILES, TILES, step, 3).sum(axis=3) / step**2).astype(np.float32)


def roughness(cells: Floats) -> Floats:
    """Per frame, the mean bend in brightness from cell to cell, relative to the brightness.

    A finger on the lens gives a smooth glow of any colour and slope; a scene has edges.
    """
    light = cells[..., 0] + cells[..., 1] + cells[..., 2]
    bends = sum(np.abs(np.diff(light, 2, axis=axis)).mean(axis=(1, 2)) for axis in (1, 2))
    return (bends / 2 / (light.mean(axis=(1, 2)) + 30)).astype(np.float32)


def _pixels(plane: av.video.plane.VideoPlane, bits: int) -> np.ndarray:
    flat = np.frombuffer(memoryview(plane), np.uint8 if bits <= 8 else np.uint16)
    return flat.reshape(plane.height, -1)[:, : plane.width]


def _cell_means(pixels: np.ndarray) -> Floats:
    if min(pixels.shape) < CELLS:
        pixels = pixels.repeat(CELLS, axis=0).repeat(CELLS, axis=1)
    bands, lefts, areas = _layout(*pixels.shape)
    depth = cv2.CV_32S if pixels.itemsize == 1 else cv2.CV_32F
    sums: np.ndarray = np.empty(
        (CELLS, pixels.shape[1]), np.int32 if pixels.itemsize == 1 else np.float32
    )
    for row, band in enumerate(bands):
        cv2.reduce(pixels[band], 0, cv2.REDUCE_SUM, sums[row : row + 1], depth)
    return np.add.reduceat(sums, lefts, axis=1, dtype=sums.dtype) / areas


@lru_cache(maxsize=16)
def _layout(height: int, width: int) -> tuple[list[slice], Ints, Floats]:
    rows, columns = (np.linspace(0, n, CELLS + 1).round().astype(int) for n in (height, width))
    bands = [slice(int(rows[i]), int(rows[i + 1])) for i in range(CELLS)]
    return bands, columns[:-1], np.outer(np.diff(rows), np.diff(columns)).astype(float)


@lru_cache(maxsize=16)
def _to_rgb(colour_space: int, full_range: bool, bits: int) -> tuple[Floats, Floats]:
    """Offset and matrix with which `(yuv - offset) @ matrix` is RGB on 0–255."""
    red, blue = _LUMA_WEIGHTS.get(colour_space, _BT601)
    green = 1 - red - blue
    matrix = np.array(
        [
            [1, 1, 1],
            [0, -2 * blue * (1 - blue) / green, 2 * (1 - blue)],
            [2 * (1 - red), -2 * red * (1 - red) / green, 0],
        ]
    )
    step = 2 ** (bits - 8)
    spans = np.full(3, 2**bits - 1) if full_range else np.array([219, 224, 224]) * step
    return np.array([0 if full_range else 16, 128, 128]) * step, matrix * (255 / spans[:, None])
