"""When each sample was taken: by the file's times, else by its rate, else by the one given."""

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.errors import InputError
from ppg_core.video import limits
from ppg_core.video.traces import names
from ppg_core.video.traces.columns import MIN_SAMPLES, Columns
from ppg_core.wording import phrase, plural, sentences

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
            plural(
                "The file has no times and only {count} row, so it is not a trace. Check that you "
                "chose the right file.",
                "The file has no times and only {count} rows, so it is not a trace. Check that "
                "you chose the right file.",
                len(values),
            ),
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
            raise limits.rate_needed(
                phrase("The times in the column {name!r} are missing or all the same.", name=name)
            )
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
        raise _time_goes_back(columns, known[back[0] + 1])
    if coarse:
        warnings["times_spread"] = (
            "Several rows have the same time. They were spaced evenly between that time and the "
            "next one."
        )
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
                phrase(
                    "The time in the column {name!r} increases by {step:g} seconds per row, which "
                    "is not possible for a pulse wave. Check the unit. Name the column time_s for "
                    "seconds, or time_ms for milliseconds.",
                    name=name,
                    step=step * stated,
                )
            )
        return stated
    unclear = phrase(
        "The unit of time in the column {name!r} is unclear. The values increase by {step:g} per "
        "row.",
        name=name,
        step=step,
    )
    if step == 1:  # frame numbers, or milliseconds
        raise limits.rate_needed(unclear)
    for per in (1, 1e-3, 1e-6, 1e-9):
        if _STEP_S[0] <= step * per <= _STEP_S[1]:
            return per
    raise InputError(
        sentences(
            unclear,
            "Fill the column with the time of each sample, and name it time_s for seconds or "
            "time_ms for milliseconds.",
        )
    )


def _time_goes_back(columns: Columns, sample: int) -> InputError:
    if columns.lines:
        return InputError(
            phrase(
                "The time jumps backwards on line {line}. Sort the rows by time, and save each "
                "recording in its own file.",
                line=columns.lines[sample],
            )
        )
    return InputError(
        phrase(
            "The time jumps backwards at sample {sample}. Sort the samples by time, and save each "
            "recording in its own file.",
            sample=sample + 1,
        )
    )


def no_samples() -> InputError:
    return InputError(
        "The trace has too few complete rows. Each row needs a time and a value for every "
        "channel. Export the trace again.",
        "empty_file",
    )


def too_large() -> InputError:
    return InputError(
        "The trace contains numbers that are too large to be real measurements. Export the trace "
        "again."
    )
