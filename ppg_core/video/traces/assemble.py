"""From a file's columns to its Trace."""

from dataclasses import replace
from functools import cache

import numpy as np

from ppg_core.video import limits
from ppg_core.video.trace import Source, Trace, complete_rows
from ppg_core.video.traces.choosing import choose_pulse, name_by_shape
from ppg_core.video.traces.columns import Columns
from ppg_core.video.traces.timing import no_samples, sample_times, too_large
from ppg_core.wording import phrase

_MAX_LEVEL = 1e12
_MIN_SPREAD = 1e-4  # a sensor in amperes or volts may vary by less than the verdict calls zero
_SAME_RATE = 0.05  # a camera's real rate is this near its nominal one


def assemble(columns: Columns, rate_hz: float | None) -> Trace:
    """Build a trace from a file's columns. `rate_hz` is used if the file has no timing."""
    columns = replace(columns, read=cache(columns.read))
    if not any(columns.names):
        columns = name_by_shape(columns)
    chosen, choice = choose_pulse(columns)
    values = np.column_stack([columns.read(at) for at in chosen])
    time_s, warnings = sample_times(columns, values, rate_hz)
    warnings |= columns.warnings
    if choice:
        warnings["channel_chosen"] = choice
    time_s, colours, left_out = complete_rows(time_s, values)
    warnings |= left_out
    if len(time_s) < 2:
        raise no_samples()
    if np.abs(colours).max() > _MAX_LEVEL:
        raise too_large()
    limits.check_trace_duration(time_s[-1] - time_s[0])
    if len(chosen) == 3 and colours.min() >= 0 and 0 < colours.max() <= 1:
        colours = colours * 255
        warnings["rescaled"] = (
            "The colour values are between 0 and 1, so they were multiplied by 255."
        )
    if len(chosen) == 1 and 0 < (spread := float(colours.std())) < _MIN_SPREAD:
        factor = 1000.0 ** np.ceil(np.log10(1 / spread) / 3)
        colours = colours * factor
        warnings["rescaled"] = phrase(
            "The values are very small, so they were multiplied by {factor:g}.", factor=factor
        )
    own_hz = 1 / float(np.median(np.diff(time_s)))
    if rate_hz and abs(own_hz / rate_hz - 1) > _SAME_RATE:
        warnings["rate_ignored"] = phrase(
            "The file has its own sampling rate of {own:.4g} Hz, which was used. The rate that "
            "you gave, {given:g} Hz, was ignored.",
            own=own_hz,
            given=rate_hz,
        )
    source = Source(simulated=columns.simulated, warnings=warnings)
    return Trace.from_colours(time_s, colours, source)
