"""When each sample was taken: by the file's times, else by its rate, else by the one given."""

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.errors import InputError
from ppg_core.video import limits
from ppg_core.video.traces import names
from ppg_core.video.traces.columns import MIN_SAMPLES, Columns

# 5 to 2,000 samples a second. Units differ a thousandfold, so at most one fits a bare "time".
_STEP_S = (0.0005, 0.2)
_STATED_STEP_S = (0.00005, 2.0)
_COARSE_SHARE = 0.05  # more repeated stamps than this come from a coarse clock, and are no slip
_MAX_TIME = 1e20
_GAP_TICKS = 3  # a stamp that lasts this much longer than its samples need is followed by a gap


def sample_times(
    columns: Columns, values: Floats, given_hz: float | None
) -> tuple[Floats, dict[str, str]]:
    """Seconds for each row of `values`, NaN where there is no time; and any warnings."""
    problem, usable = None, []
    for at, name in enumerate(columns.names):
        if names.is_time(name):
            try:
                usable.append(_from_column(columns, at, values))
            except InputError as error:
                problem = problem or error
    if usable:  # the finest clock
        return min(usable, key=lambda found: bool(found[1]))
    rate_hz = columns.rate_hz or given_hz
    if problem and not (problem.code == "needs_rate" and rate_hz):
        raise problem
    if len(values) < MIN_SAMPLES:
        raise InputError(
            f"The file has no times and only {len(values)} rows, so it is not a trace. Check that "
            "it is the right one.",
            "not_trace",
        )
    if rate_hz is None:
        raise limits.rate_needed("The trace has no times.")
    limits.check_rate(rate_hz)
    return _counts(columns, len(values)) / rate_hz, {}


def _counts(columns: Columns, count: int) -> Floats:
    """A frame counter shows where frames were dropped."""
    for at, name in enumerate(columns.names):
        if names.is_index(name) or names.is_time(name):
            try:
                steps = np.diff(columns.read(at))
            except InputError:
                continue
            if (steps >= 1).all() and np.median(steps) == 1:
                return np.append(0, np.cumsum(steps))
    return np.arange(count, dtype=float)


def _from_column(columns: Columns, at: int, values: Floats) -> tuple[Floats, dict[str, str]]:
    stamps, name = columns.read(at), columns.names[at]
    known = np.flatnonzero(np.isfinite(stamps))
    if len(np.unique(stamps[known])) < 2:
        if len(stamps) >= MIN_SAMPLES:
            raise limits.rate_needed(f"The column {name!r} holds no times that advance.")
        raise no_samples()
    if np.abs(stamps[known]).max() > _MAX_TIME:
        raise too_large()
    if (np.diff(stamps[known]) <= 0).all():
        known = known[::-1]
    time, warnings = stamps[known] - stamps[known[0]], {}
    stated = 1.0 if at in columns.clocks else names.seconds_per(name)
    repeats = (np.diff(time) == 0) & (values[known[1:]] != values[known[:-1]]).any(axis=1)
    coarse = len(time) >= MIN_SAMPLES and repeats.mean() > _COARSE_SHARE
    even = _spread(time) if coarse else time
    per = _unit(float(np.median(np.diff(np.unique(even)))), name, stated)
    if (back := np.flatnonzero(np.diff(time) * per < -1)).size:
        raise InputError(
            f"Time jumps backwards {columns.place(known[back[0] + 1])}. Sort the rows by time, and "
            "keep one recording in each file."
        )
    if coarse:
        warnings["times_spread"] = "Rows that share a time were spaced evenly up to the next time."
    seconds = np.full(len(stamps), np.nan)
    seconds[known] = even * per
    return seconds, warnings


def _spread(time: Floats) -> Floats:
    """Times for samples that were stamped in batches, or by a clock that ticks too slowly."""
    starts = np.append(0, np.flatnonzero(np.diff(time)) + 1)
    counts, ticks = np.diff(starts, append=len(time)), np.diff(time[starts])
    whole = slice(1 if len(ticks) > 1 else 0, None)  # the first batch may have begun earlier
    usual = np.abs(ticks[whole]) <= _GAP_TICKS * np.median(np.abs(ticks[whole]))
    step = ticks[whole][usual].sum() / counts[:-1][whole][usual].sum()
    steady = np.arange(len(time)) * step
    if np.ptp(time - steady) <= 2 * np.median(ticks):
        return steady
    steps = np.append(ticks / counts[:-1], step)
    steps[steps > _GAP_TICKS * step] = step
    within = np.arange(len(time)) - np.repeat(starts, counts)
    spread = time + within * np.repeat(steps, counts)
    if ticks[0] <= _GAP_TICKS * np.median(ticks):
        spread[: counts[0]] = time[counts[0]] - np.arange(counts[0], 0, -1) * step
    return spread


def _unit(step: float, name: str, stated: float | None) -> float:
    if stated is not None:
        if not _STATED_STEP_S[0] <= step * stated <= _STATED_STEP_S[1]:
            raise InputError(
                f"The column {name!r} advances by {step * stated:g} s a row, which does not fit a "
                "pulse wave. Name it time_s for seconds or time_ms for milliseconds."
            )
        return stated
    unclear = f"The unit of the column {name!r} is unclear: it advances by {step:g} a row."
    if step == 1:  # frame numbers, or milliseconds
        raise limits.rate_needed(unclear)
    for per in (1, 1e-3, 1e-6, 1e-9):
        if _STEP_S[0] <= step * per <= _STEP_S[1]:
            return per
    raise InputError(
        f"{unclear} Give real times, and name it time_s for seconds or time_ms for milliseconds."
    )


def no_samples() -> InputError:
    return InputError(
        "The trace has no rows with both a time and every colour. Export it again.", "empty_file"
    )


def too_large() -> InputError:
    return InputError("The trace holds impossibly large numbers. Export it again.")
