"""Which columns hold the pulse: by their names or, where there are none, by their shape."""

from dataclasses import replace

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.errors import InputError
from ppg_core.video.traces import names
from ppg_core.video.traces.columns import MIN_SAMPLES, Columns, listed

_MAX_UNNAMED = 8  # more columns than this are a table of many recordings, or of something else
_RISING_SHARE = 0.99  # a time or counter may step back now and then; a wave does so every beat


def choose_pulse(columns: Columns) -> tuple[list[int], str]:
    """R, G and B, or one channel; and what to tell the user, if it was a matter of choice."""
    found = columns.names
    ranks = {at: rank for at, name in enumerate(found) if (rank := names.pulse_rank(name))}
    ranked = sorted(ranks, key=ranks.__getitem__)
    by_colour = [[at for at in ranked if names.colour_of(found[at]) == c] for c in names.RGB]
    if all(by_colour):
        for first, *others in by_colour:
            if others and found[first].casefold() == found[others[0]].casefold():
                raise InputError(f"Two columns are called {found[first]!r}. Remove or rename one.")
        chosen = [same[0] for same in by_colour]
        return chosen, _choice(columns, chosen, [at for same in by_colour for at in same[1:]])
    if named := [at for at in ranked if not names.is_vague(found[at])]:
        live = next((at for at in named if _varies(columns.read(at))), named[0])
        return [live], _choice(columns, [live], [at for at in named if at != live])
    timed = columns.rate_hz is not None or any(map(names.is_time, found))
    rest = [
        at
        for at, name in enumerate(found)
        if not (names.is_time(name) or names.is_index(name) or names.is_rate(name))
    ]
    if len(ranked) == 1 and (timed or rest == ranked):
        return ranked, _taken(found[ranked[0]]) if rest != ranked else ""
    if timed and len(rest) == 1 and not names.is_other_signal(found[rest[0]]):
        return rest, _taken(found[rest[0]])
    raise InputError(
        "No column or channel is named as a pulse wave. Call it ppg, or call the colours R, G "
        f"and B. This file has: {listed(found)}.",
        "not_trace",
    )


def _choice(columns: Columns, chosen: list[int], others: list[int]) -> str:
    used, left = (listed([columns.names[at] for at in some]) for some in (chosen, others))
    return f"Read {used}, and not {left}. To use another, save it without the rest." * bool(others)


def _taken(name: str) -> str:
    return f"{name[:30]!r} was taken for the pulse wave. If it is, call it ppg."


def name_by_shape(columns: Columns) -> Columns:
    """For a file without names: what only rises is time, and one or three others are the pulse."""
    count = len(columns.names)
    if count > _MAX_UNNAMED or len(columns.read(0)) < MIN_SAMPLES:
        raise InputError(
            f"A table of {len(columns.read(0)):,} by {count:,} numbers without names is not one "
            "trace. Save one recording a file, under the header time_s,ppg or time_s,R,G,B.",
            "not_trace",
        )
    values = [columns.read(at) for at in range(count)]
    found = ["time" if at in columns.clocks else _rising(values[at]) for at in range(count)]
    rest = [at for at in range(count) if not found[at]]
    if len(rest) not in (1, 3):
        rest = [at for at in rest if _varies(values[at])]
    warnings = dict(columns.warnings)
    if len(rest) == 1:
        found[rest[0]] = "ppg"
    elif len(rest) == 3 and not any(((values[at] < 0) | (values[at] > 255)).any() for at in rest):
        for at, colour in zip(rest, names.RGB, strict=True):
            found[at] = colour
        warnings["columns_assumed"] = "The three unnamed columns were read as R, G and B, in order."
    else:
        raise InputError(
            f"The file has {len(rest)} columns of values and no names, so the pulse wave cannot be "
            "told. Add a header that calls it ppg. If the commas are decimal commas, use points.",
            "unclear_trace",
        )
    return replace(columns, names=[name or "unused" for name in found], warnings=warnings)


def _rising(values: Floats) -> str:
    steps = np.diff(values[np.isfinite(values)])
    moves = steps[steps != 0]
    if len(moves) < 3 or max((moves > 0).mean(), (moves < 0).mean()) < _RISING_SHARE:
        return ""
    return "index" if np.median(steps) == 1 else "time"


def _varies(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    return bool(values.size and values.min() < values.max())
