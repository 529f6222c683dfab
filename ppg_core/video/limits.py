"""The largest recording we read."""

from ppg_core.errors import InputError, within
from ppg_core.wording import phrase, sentences

MAX_BYTES = 1_000_000_000
MAX_DURATION_S = 300
MAX_SIDES_PX = (3072, 4096)  # the short and the long side: 4K in any phone's aspect ratio
MAX_FRAMES = MAX_DURATION_S * 250
MAX_TRACE_DURATION_S = 3600
MAX_TRACE_BYTES = 200_000_000  # of a binary trace file, unpacked; tables have their own limit
RATE_HZ = (5, 20_000)  # any slower cannot show a pulse


def check_duration(duration_s: float) -> None:
    """Raise an error if a video is too long."""
    if duration_s > MAX_DURATION_S + 1:  # a recording stopped at 5:00 runs a few frames over
        raise InputError(
            phrase(
                "The recording is longer than the limit of {minutes} minutes. Trim it, or record "
                "again. 15 seconds is usually enough.",
                minutes=MAX_DURATION_S // 60,
            ),
            "too_long",
        )


def check_trace_duration(duration_s: float) -> None:
    """Raise an error if a trace is too long."""
    if duration_s > MAX_TRACE_DURATION_S + 1:
        raise InputError(
            phrase(
                "The trace is {minutes:,.0f} minutes long, and the limit is {limit} minutes. "
                "Check that its times or its sampling rate are correct, or save a shorter part of "
                "it.",
                minutes=duration_s / 60,
                limit=MAX_TRACE_DURATION_S // 60,
            ),
            "too_long",
        )


def check_unpacked(size_bytes: int) -> None:
    """Raise an error if a trace file is too large once unpacked."""
    if size_bytes > MAX_TRACE_BYTES:
        raise InputError(
            phrase(
                "The data in this file is larger than the limit of {limit} MB. Save a copy that "
                "contains only the pulse wave.",
                limit=MAX_TRACE_BYTES // 10**6,
            ),
            "too_large",
        )


def check_rate(rate_hz: float) -> None:
    within("The sampling rate", rate_hz, *RATE_HZ, "Hz")


def rate_needed(why: str) -> InputError:
    """Make the error that asks for a sampling rate. `why` is a whole sentence."""
    return InputError(
        sentences(
            why,
            "Give the sampling rate, which is the number of samples or frames per second. On the "
            "command line, use --rate, for example --rate 30.",
        ),
        "needs_rate",
    )


def check_size(width_px: int, height_px: int) -> None:
    """Raise an error if a video's frames are too large."""
    short, long = sorted((width_px, height_px))
    if short > MAX_SIDES_PX[0] or long > MAX_SIDES_PX[1]:
        raise InputError(
            phrase(
                "The video is {width}×{height} pixels, which is larger than the limit of 4K. Set "
                "the camera to 1080p and record again.",
                width=width_px,
                height=height_px,
            ),
            "too_large",
        )
