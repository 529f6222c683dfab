"""The largest recording we read."""

from ppg_core.errors import InputError, within

MAX_BYTES = 1_000_000_000
MAX_DURATION_S = 300
MAX_SIDES_PX = (3072, 4096)  # the short and the long side: 4K in any phone's aspect ratio
MAX_FRAMES = MAX_DURATION_S * 250
MAX_TRACE_DURATION_S = 3600
MAX_TRACE_BYTES = 200_000_000  # of a binary trace file, unpacked; tables have their own limit
RATE_HZ = (5, 20_000)  # any slower cannot show a pulse


def check_duration(duration_s: float) -> None:
    if duration_s > MAX_DURATION_S + 1:  # a recording stopped at 5:00 runs a few frames over
        raise InputError(
            f"The recording is longer than the limit of {MAX_DURATION_S // 60} minutes. "
            "Trim it, or record again: 15 seconds is enough.",
            "too_long",
        )


def check_trace_duration(duration_s: float) -> None:
    if duration_s > MAX_TRACE_DURATION_S + 1:
        raise InputError(
            f"The trace runs for {duration_s / 60:,.0f} minutes and the limit is "
            f"{MAX_TRACE_DURATION_S // 60}. Check its times or rate, or save a part of it.",
            "too_long",
        )


def check_unpacked(size_bytes: int) -> None:
    if size_bytes > MAX_TRACE_BYTES:
        raise InputError(
            f"The file holds more than the limit of {MAX_TRACE_BYTES // 10**6} MB of numbers. "
            "Save the pulse wave alone.",
            "too_large",
        )


def check_rate(rate_hz: float) -> None:
    within("The sampling rate", rate_hz, *RATE_HZ, "Hz")


def rate_needed(why: str) -> InputError:
    return InputError(
        f"{why} Give the number of samples or frames a second, as with --rate 30.", "needs_rate"
    )


def check_size(width_px: int, height_px: int) -> None:
    short, long = sorted((width_px, height_px))
    if short > MAX_SIDES_PX[0] or long > MAX_SIDES_PX[1]:
        raise InputError(
            f"The video is {width_px}×{height_px} pixels and the limit is 4K. "
            "Set the camera to 1080p and record again.",
            "too_large",
        )
