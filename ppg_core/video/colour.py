"""Hold a live video's colours against those that the browser saw before it compressed them.

A recorder may tag its file with the wrong matrix or range, or with none. The browser's canvas is
drawn from the camera's own frames, so it tells which coding the file really has.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.wording import phrase

Finding = Literal["faithful", "corrected", "differs", "unchecked"]


class Coding(NamedTuple):
    """How Y, U and V stand for R, G and B."""

    colour_space: int  # FFmpeg's number for the matrix
    full_range: bool


CODINGS = {
    "BT.601 limited": Coding(6, False),
    "BT.601 full": Coding(6, True),
    "BT.709 limited": Coding(1, False),
    "BT.709 full": Coding(1, True),
}
AS_TAGGED = ""
WARNING = {
    "colour_differs": (
        "The colours in this video differ from the colours that the camera showed, so the hue may "
        "be wrong. The pulse is not affected. Tell the researcher, and use another phone or "
        "browser if you can."
    )
}
_SAME_LEVELS = 3.0  # compression and rounding come to less, so such a video is never corrected
_NEAR_LEVELS = 4.0  # a browser's quick conversion to RGB can put blue out by nearly this much
_TIMES_NEARER = 3  # than the file's own tags, for another coding to be more than luck
_UNRELATED_LEVELS = 8.0  # the differences of two traces of one finger scatter far less
_LEAST_S, _LEAST_ROWS = 2.0, 10  # a whole beat of the slowest pulse
_LEAST_SHARE = 0.5  # of the video's length
_SLACK_S = 1.0  # between the starts of the recorder and of the browser's trace
_LAGS, _ROWS = 121, 300  # compared, at most


@dataclass(frozen=True)
class ColourCheck:
    finding: Finding = "unchecked"
    difference_levels: float | None = None  # the largest of R, G and B, after any correction
    coding: str = AS_TAGGED  # a key of CODINGS, if corrected
    uncorrected_levels: float | None = None  # the difference by the file's own tags, if corrected

    def __str__(self) -> str:
        if self.difference_levels is None:
            return (
                "Not checked. The browser sent no usable trace to compare the video's colours with."
            )
        if self.finding == "corrected":
            return phrase(
                "Corrected. The colour tags in the file were wrong, so the video was read as "
                "{coding} range. Its colours now differ from those that the browser saw by "
                "{difference:.1f} on a scale of 0 to 255. Before the correction they differed by "
                "{before:.1f}.",
                coding=self.coding,
                difference=self.difference_levels,
                before=self.uncorrected_levels,
            )
        if self.finding == "faithful":
            return phrase(
                "The colours are correct. They differ from those that the browser saw by only "
                "{difference:.1f} on a scale of 0 to 255.",
                difference=self.difference_levels,
            )
        return phrase(
            "The colours may be wrong. They differ from those that the browser saw by "
            "{difference:.1f} on a scale of 0 to 255, and the difference could not be corrected.",
            difference=self.difference_levels,
        )


def check_colour(time_s: Floats, colours: Mapping[str, Floats], browser_csv: str) -> ColourCheck:
    """`colours` has the frames' mean R, G and B under `AS_TAGGED` and each of `CODINGS`."""
    rows = _rows(browser_csv)
    if len(rows) < _LEAST_ROWS or not np.ptp(rows[:, 1:]):  # a canvas may be kept blank
        return ColourCheck()
    browser_s, video_s = rows[:, 0] - rows[0, 0], time_s - time_s[0]
    shorter_s, longer_s = sorted((browser_s[-1], video_s[-1]))
    if shorter_s < max(_LEAST_S, _LEAST_SHARE * longer_s):
        return ColourCheck()
    some = np.unique(np.linspace(0, len(rows) - 1, _ROWS).astype(int))
    browser_s, seen = browser_s[some], rows[some, 1:]
    at_s = browser_s + _lag_s(video_s, colours[AS_TAGGED], browser_s, seen)
    if (shared := (at_s >= 0) & (at_s <= video_s[-1])).sum() < _LEAST_ROWS:
        return ColourCheck()
    gaps = {name: (_at(at_s, video_s, rgb) - seen)[shared] for name, rgb in colours.items()}
    if min(_scatter(gap).max() for gap in gaps.values()) > _UNRELATED_LEVELS:
        return ColourCheck()
    apart = {name: float(np.abs(np.median(gap, axis=0)).max()) for name, gap in gaps.items()}
    own, best = apart[AS_TAGGED], min(apart, key=apart.__getitem__)
    if own > _SAME_LEVELS and apart[best] <= min(_NEAR_LEVELS, own / _TIMES_NEARER):
        return ColourCheck("corrected", round(apart[best], 1), best, round(own, 1))
    return ColourCheck("faithful" if own <= _NEAR_LEVELS else "differs", round(own, 1))


def _rows(browser_csv: str) -> Floats:
    """Time, R, G and B, in order of time. None at all if most lines are something else."""
    lines, rows = browser_csv.splitlines(), []
    for line in lines:
        with suppress(ValueError):
            time_s, red, green, blue = map(float, line.split(","))
            if abs(time_s) < 1e10 and all(0 <= level < 255.5 for level in (red, green, blue)):
                rows.append((time_s, red, green, blue))
    return np.array(sorted(rows) if 2 * len(rows) > len(lines) else []).reshape(-1, 4)


def _lag_s(video_s: Floats, ours: Floats, browser_s: Floats, seen: Floats) -> float:
    """Where in the video the browser's trace begins, by how the brightness rises and falls."""
    spare_s = video_s[-1] - browser_s[-1]
    lags_s = np.linspace(min(spare_s, 0) - _SLACK_S, max(spare_s, 0) + _SLACK_S, _LAGS)
    gaps = np.interp(browser_s[:, None] + lags_s, video_s, ours.sum(axis=1))
    gaps -= seen.sum(axis=1, keepdims=True)
    return float(lags_s[np.abs(gaps - np.median(gaps, axis=0)).mean(axis=0).argmin()])


def _at(at_s: Floats, time_s: Floats, colours: Floats) -> Floats:
    return np.column_stack([np.interp(at_s, time_s, level) for level in colours.T])


def _scatter(gaps: Floats) -> Floats:
    return np.asarray(np.median(np.abs(gaps - np.median(gaps, axis=0)), axis=0))
