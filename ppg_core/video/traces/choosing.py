"""Which columns hold the pulse: by their names or, where there are none, by their shape."""

from dataclasses import replace

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.errors import InputError
from ppg_core.video.traces import names
from ppg_core.video.traces.columns import MIN_SAMPLES, Columns, quoted
from ppg_core.wording import phrase

_MAX_UNNAMED = 8  # more columns than this are a table of many recordings, or of something else
_RISING_SHARE = 0.99  # a time or counter may step back now and then; a wave does so every beat


def choose_pulse(columns: Columns) -> tuple[list[int], str]:
    """Choose the R, G and B columns or one channel, and return a warning if it was a guess."""
    found = columns.names
    ranks = {at: rank for at, name in enumerate(found) if (rank := names.pulse_rank(name))}
    ranked = sorted(ranks, key=ranks.__getitem__)
    by_colour = [[at for at in ranked if names.colour_of(found[at]) == c] for c in names.RGB]
    if all(by_colour):
        for first, *others in by_colour:
            if others and found[first].casefold() == found[others[0]].casefold():
                raise InputError(
                    phrase(
                        "Two columns are called {name!r}. Remove or rename one of them.",
                        name=found[first],
                    )
                )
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
        phrase(
            "The pulse wave was not found in this file. Name its column or channel ppg, or name "
            "the three colour columns R, G and B. The names in the file are: {names}.",
            names=quoted(found),
        ),
        "not_trace",
    )


def _choice(columns: Columns, chosen: list[int], others: list[int]) -> str:
    used, left = (quoted([columns.names[at] for at in some]) for some in (chosen, others))
    if not others:
        return ""
    return phrase(
        "The file has more than one pulse wave. PPG Desk used {used} and ignored {ignored}. To "
        "use a different one, save a copy of the file without the others.",
        used=used,
        ignored=left,
    )


def _taken(name: str) -> str:
    return phrase(
        "The column {name!r} was assumed to be the pulse wave. If that is correct, rename it to "
        "ppg to remove this warning.",
        name=name[:30],
    )


def name_by_shape(columns: Columns) -> Columns:
    """Name unnamed columns: one that only rises is time, and one or three others are the pulse."""
    count = len(columns.names)
    if count > _MAX_UNNAMED or len(columns.read(0)) < MIN_SAMPLES:
        raise InputError(
            phrase(
                "This table of {rows:,} by {columns:,} numbers has no column names, and does not "
                "look like one trace. Save each recording in its own file, with the header "
                "time_s,ppg or time_s,R,G,B.",
                rows=len(columns.read(0)),
                columns=count,
            ),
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
        warnings["columns_assumed"] = (
            "The three columns of values have no names, so they were read as R, G and B, in that "
            "order."
        )
    else:
        raise InputError(
            phrase(
                "The file has {count} columns of values without names, so it is not clear which "
                "one is the pulse wave. Add a header row, and name that column ppg. If the "
                "numbers have decimal commas, change them to decimal points.",
                count=len(rest),
            ),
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
