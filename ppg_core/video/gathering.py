"""Gather decoded frames into a Trace."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

import av
import numpy as np

from ppg_core.arrays import Floats
from ppg_core.clock import refuse_future, stamp
from ppg_core.errors import InputError
from ppg_core.video import limits, pixels
from ppg_core.video.colour import AS_TAGGED, CODINGS, WARNING, check_colour
from ppg_core.video.progress import Progress
from ppg_core.video.speed import Tagged, true_times
from ppg_core.video.trace import DECODER_VERSION, SIMULATED_TAG, Source, Trace

BATCH_FRAMES = 30
PICTURE_TIME_S = 4.0  # late enough for the exposure to have settled
_DEVICE_TAGS = (
    "com.apple.quicktime.make",
    "com.apple.quicktime.model",
    "com.android.manufacturer",
    "com.android.model",
)
# An iPhone's own tag survives trimming and sharing, which renew the other.
_TIME_TAGS = ("com.apple.quicktime.creationdate", "creation_time")
_FIRST_YEAR = 2005  # an earlier date is a camera's unset clock
_WARNINGS = {
    "cut_off": "The file is incomplete or damaged. Only the part that could be read was used.",
    "hdr": (
        "This is an HDR (high dynamic range) video, so its colours cannot be compared with those "
        "of ordinary videos. Turn off HDR in the camera settings."
    ),
    "resolution_changed": (
        "The picture size changes during the video. The whole video was still used."
    ),
}


def unreadable() -> InputError:
    return InputError(
        "The video is incomplete or damaged, and no picture can be read from it. Copy it from the "
        "phone again, or record a new one.",
        "unreadable",
    )


@dataclass
class Gatherer:
    """Holds no more than one batch of cells at a time.

    A live video is gathered under every coding at once, which costs little beside decoding, so
    that a wrong tag is put right without decoding again.
    """

    nominal_step_s: float
    duration_s: float
    on_progress: Callable[[Progress], None] | None
    live: bool = False
    flags: set[str] = field(default_factory=set)
    times: list[float] = field(default_factory=list)
    keys: list[bool] = field(default_factory=list)
    cells: list[list[Floats]] = field(default_factory=list)  # by frame, then by coding
    tiles: dict[str, list[Floats]] = field(default_factory=lambda: defaultdict(list))
    roughness: dict[str, list[Floats]] = field(default_factory=lambda: defaultdict(list))
    sample: av.VideoFrame | None = None

    @property
    def codings(self) -> list[str]:
        return [AS_TAGGED, *CODINGS] if self.live else [AS_TAGGED]

    def add(self, frame: av.VideoFrame) -> None:
        time_s = frame.time
        if time_s is None:
            time_s = self.times[-1] + self.nominal_step_s if self.times else 0.0
        self.times.append(time_s)
        self.keys.append(bool(frame.key_frame))
        elapsed_s = time_s - self.times[0]
        limits.check_duration(elapsed_s if len(self.times) <= limits.MAX_FRAMES else np.inf)
        if self.sample and (frame.width, frame.height) != (self.sample.width, self.sample.height):
            limits.check_size(frame.width, frame.height)
            self.flags.add("resolution_changed")
        if elapsed_s <= PICTURE_TIME_S:
            self.sample = frame
        self.cells.append(pixels.frame_cells(frame, [CODINGS.get(name) for name in self.codings]))
        if len(self.cells) == BATCH_FRAMES:
            self._reduce()

    def _reduce(self) -> None:
        batch, self.cells = self.cells, []
        for name, frames in zip(self.codings, zip(*batch, strict=True), strict=True):
            cells = np.array(frames)
            self.tiles[name].append(pixels.to_tiles(cells))
            self.roughness[name].append(pixels.roughness(cells))
        if self.on_progress:
            time_s = np.array(self.times[-len(batch) :]) - self.times[0]
            red = self.tiles[AS_TAGGED][-1][..., 0].mean(axis=(1, 2))
            self.on_progress(Progress(time_s.tolist(), red.tolist(), self.duration_s or time_s[-1]))

    def finish(self, codec: str, tags: dict[str, str], tagged: Tagged, browser_csv: str) -> Trace:
        frame = self.sample
        if frame is None:
            raise unreadable()
        if self.cells:
            self._reduce()
        # Frames come in display order, but AVI stamps reordered frames in stored order.
        time_s, first = np.unique(np.sort(self.times), return_index=True)
        if len(time_s) == 1 < len(self.times):
            raise InputError(
                "This video is damaged: all of its frames have the same time. Copy it from the "
                "phone again, or record a new one.",
                "unreadable",
            )
        limits.check_duration(time_s[-1] - time_s[0])  # times that ran backwards got past `add`
        time_s, warnings = true_times(time_s, tagged)
        keep = first if len(first) < len(self.times) else slice(None)
        colours = {
            name: np.concatenate([tiles.mean(axis=(1, 2), dtype=float) for tiles in batches])[keep]
            for name, batches in self.tiles.items()
        }
        colour = check_colour(time_s, colours, browser_csv)
        warnings |= WARNING if colour.finding == "differs" else {}
        sides = (frame.width, frame.height)
        width, height = sides[::-1] if round(frame.rotation / 90) % 2 else sides
        source = Source(
            kind="video",
            width_px=width,
            height_px=height,
            codec=codec,
            device=" ".join(tags[tag] for tag in _DEVICE_TAGS if tag in tags)[:80],
            filmed_at=_filmed_at(tags),
            hdr="hdr" in self.flags,
            simulated=SIMULATED_TAG in tags.get("comment", ""),
            warnings={code: _WARNINGS[code] for code in sorted(self.flags)} | warnings,
            colour=colour,
            decoder_version=DECODER_VERSION,
        )
        return Trace(
            time_s - time_s[0],
            np.concatenate(self.tiles[colour.coding])[keep],
            source,
            np.concatenate(self.roughness[colour.coding])[keep],
            np.array(self.keys)[keep],
            pixels.picture(frame, CODINGS.get(colour.coding)),
        )


def _filmed_at(tags: dict[str, str]) -> str | None:
    for name in _TIME_TAGS:
        with suppress(KeyError, ValueError, OverflowError):
            moment = datetime.fromisoformat(tags[name])
            if moment.tzinfo and moment.year >= _FIRST_YEAR:
                refuse_future(found := stamp(moment))
                return found
    return None
