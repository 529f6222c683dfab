"""The Trace: all that later steps need from a recording."""

import hashlib
import io
import json
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ppg_core.arrays import Bools, Floats
from ppg_core.errors import InputError
from ppg_core.video.colour import ColourCheck
from ppg_core.wording import plural

SIMULATED_TAG = "simulated by PPG Desk"  # in a video's comment, or above a trace file's header
DECODER_VERSION = 2  # raise it when the same video could give another trace: see `redecoding`
CONTACT_SENSOR = "contact sensor"
_FAINT = 0.1  # a sensor's wave that spans less would lose its shape in thousandths
_EXPOSURE_TICK_S = 1e-4  # a browser's unit of exposure time
_MAX_SETTING = 1e6  # beyond any video's exposure time or ISO


@dataclass(frozen=True)
class Source:
    """What is known about the file that a trace came from."""

    kind: Literal["video", "trace"] = "trace"
    width_px: int = 0  # upright
    height_px: int = 0
    codec: str = ""
    device: str = ""
    filmed_at: str | None = None  # by the video's own tag
    hdr: bool = False
    simulated: bool = False
    warnings: dict[str, str] = field(default_factory=dict)  # code: message
    colour: ColourCheck = field(default_factory=ColourCheck)  # against the browser's own trace
    decoder_version: int = 1

    @classmethod
    def from_json(cls, stored: str) -> "Source":
        fields = json.loads(stored)
        return cls(**fields | {"colour": ColourCheck(**fields.get("colour", {}))})


@dataclass(frozen=True, eq=False)
class Trace:
    """Colour against time.

    `tiles` is (frames, rows, columns, colours) for the upright frame. Colours are R, G and B on
    0–255, or a single value on any scale for a contact sensor. A trace file has one tile.
    """

    time_s: Floats
    tiles: Floats
    source: Source = field(default_factory=Source)
    roughness: Floats | None = None  # per frame: how much detail the picture has
    key_frames: Bools | None = None
    picture: NDArray[np.uint8] | None = None  # one small upright frame
    exposure_iso_s: float | None = None  # time × ISO. Not stored here: see `taken_with`

    def __post_init__(self) -> None:
        if not len(self.time_s) or not np.all(np.diff(self.time_s) > 0):
            raise _no_frames()

    @classmethod
    def from_colours(cls, time_s: Floats, colours: Floats, source: Source | None = None) -> "Trace":
        """A trace from one value, or one R, G and B, per frame. Rows are put in time order."""
        time_s, colours = np.asarray(time_s, dtype=float), np.asarray(colours, dtype=float)
        if not len(time_s) or colours.size not in (len(time_s), 3 * len(time_s)):
            raise _no_frames()
        time_s, colours, warnings = complete_rows(time_s, colours.reshape(len(time_s), -1))
        source = source or Source()
        source = replace(source, warnings=source.warnings | warnings)
        return cls(time_s - time_s[:1], colours[:, None, None], source)

    def taken_with(self, camera: dict[str, Any] | None) -> "Trace":
        """With the exposure that the recorder noted, if the camera was held to it throughout."""
        match camera:
            case {
                "settings": {
                    "exposureMode": "manual",
                    "exposureTime": int(ticks) | float(ticks),
                    "iso": int(iso) | float(iso),
                }
            } if all(0 < value < _MAX_SETTING for value in (ticks, iso)):
                return replace(self, exposure_iso_s=ticks * _EXPOSURE_TICK_S * iso)
        return self

    @property
    def is_colour(self) -> bool:
        return self.tiles.shape[-1] == 3

    @cached_property
    def in_camera_levels(self) -> bool:
        """Whether values are a camera's 0–255, so that brightness means something."""
        return bool(self.is_colour and self.colours.min() >= 0 and self.colours.max() <= 255.5)

    @property
    def device(self) -> str:
        """As much as the file says about what recorded it."""
        source = self.source
        if source.simulated:
            return "simulated"
        if source.kind == "video":
            # Studies store this name and group recordings by it.
            return source.device or f"camera {source.width_px}×{source.height_px}"  # not a message
        return "camera trace" if self.is_colour else CONTACT_SENSOR

    @cached_property
    def frame_step_s(self) -> float:
        return float(np.median(np.diff(self.time_s))) if len(self.time_s) > 1 else 0.0

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1]) + self.frame_step_s

    @cached_property
    def colours(self) -> Floats:
        """The whole frame's mean: (frames, colours)."""
        return self.tiles.mean(axis=(1, 2), dtype=float)

    @cached_property
    def fingerprint(self) -> str:
        """Equal for equal signals, however their files were named or spelled."""
        values = self.colours[:, 0]
        if not self.is_colour and 0 < (span := float(np.ptp(values))) < _FAINT:
            values = (values - values.min()) / span
        rounded = np.round(values * 1000).astype("<i8")
        return hashlib.sha256(rounded.tobytes()).hexdigest()[:16]

    def to_bytes(self) -> bytes:
        names = ("time_s", "tiles", "roughness", "key_frames", "picture")
        arrays = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        buffer = io.BytesIO()
        np.savez(buffer, source=json.dumps(asdict(self.source)), **arrays)
        return buffer.getvalue()

    @classmethod
    def load(cls, stored: Path | bytes) -> "Trace":
        """Read what `to_bytes` wrote."""
        data = stored if isinstance(stored, bytes) else stored.read_bytes()
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            fields = dict(arrays)
        return cls(source=Source.from_json(str(fields.pop("source"))), **fields)


def complete_rows(time_s: Floats, values: Floats) -> tuple[Floats, Floats, dict[str, str]]:
    """Sort rows by time, drop incomplete and repeated ones, and warn if any were dropped."""
    complete = np.isfinite(time_s) & np.isfinite(values).all(axis=1)
    time_s, first = np.unique(time_s[complete], return_index=True)
    dropped = len(values) - len(first)
    words = plural(
        "{count:,} of {total:,} rows was left out, because it has a missing value or a repeated "
        "time.",
        "{count:,} of {total:,} rows were left out, because they have a missing value or a "
        "repeated time.",
        dropped,
        total=len(values),
    )
    return time_s, values[complete][first], {"rows_left_out": words} if dropped else {}


def _no_frames() -> InputError:
    return InputError(
        "A trace needs times that increase. Each time must have either one value or three values "
        "(R, G and B). Check the array of times and the array of values."
    )
