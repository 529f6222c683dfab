"""Average the good beats of a recording, and draw the result with its named points."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from ppg_core.analysis import Analysis
from ppg_core.arrays import Floats
from ppg_core.plots.style import CHANNEL_NAMES, COLOURS, SHADE, figure, guide, line, points
from ppg_core.plots.waves import AXIS_TITLES
from ppg_core.pulse.channels import Channel
from ppg_core.pulse.fiducials import Beat, measure_beat
from ppg_core.pulse.filters import RATE_HZ
from ppg_core.wording import phrase, plural

MIN_BEATS = 3  # fewer can be chance bumps in noise
_MOST_DRAWN = 30  # single beats behind the average; more would only slow the page


def stretched_beats(analysis: Analysis, channel: Channel) -> Floats | None:
    """Stretch each good beat to the median length, and return the beats as the rows of an array.

    Returns None if the channel has fewer than `MIN_BEATS` good beats.
    """
    pulse = analysis.pulse(channel)
    beats = pulse.valid_beats if pulse else []
    if len(beats) < MIN_BEATS:
        return None
    samples = round(float(np.median([beat.duration_s for beat in beats])) * RATE_HZ)
    phase = np.arange(samples) / samples
    return np.array([np.interp(phase * beat.duration_s, beat.time_s, beat.wave) for beat in beats])


def average_beat(analysis: Analysis, channel: Channel) -> Beat | None:
    """Average a channel's good beats, and find the named points on the result.

    This beat is for display only. Features are measured on the single beats.

    Parameters
    ----------
    analysis : Analysis
        The recording.
    channel : {"red", "hue"}
        The channel whose beats are averaged.

    Returns
    -------
    Beat or None
        The average beat, or None if there are too few good beats.
    """
    if (beats := stretched_beats(analysis, channel)) is None:
        return None
    samples = beats.shape[1]
    # The derivatives need a margin on both sides, so the beat is measured between two copies.
    train = np.tile(beats.mean(axis=0), 3)
    return measure_beat(train, samples, 2 * samples, locate=analysis.recipe.locate)


def average_beat_figure(analysis: Analysis, channel: Channel) -> go.Figure | None:
    """Draw the average beat over the single beats, or return None if there is no average beat."""
    beat, singles = average_beat(analysis, channel), stretched_beats(analysis, channel)
    if beat is None or singles is None:
        return None
    time_s = np.arange(singles.shape[1]) / RATE_HZ
    drawn = singles[:: -(-len(singles) // _MOST_DRAWN)].round(5).tolist()
    # One trace with gaps draws much faster than one trace for each beat.
    behind = guide(
        [*time_s.tolist(), None] * len(drawn),
        [value for single in drawn for value in (*single, None)],
        color=SHADE,
    )
    name = plural("Average of {count:,} beat", "Average of {count:,} beats", len(singles))
    average = line(time_s, singles.mean(axis=0).round(5), name, COLOURS[channel], width=3)
    peak = beat.points["systolic"].value
    return figure(
        [behind, average, _named_points(beat, channel)],
        phrase("{channel} average beat", channel=CHANNEL_NAMES[channel]),
        ("Time in the beat (s)", AXIS_TITLES[channel]),
        analysis.trace.source.simulated,
        210,
        xaxis={"range": [0, beat.duration_s]},
        yaxis={"range": [min(-0.1 * peak, 1.1 * float(beat.wave.min())), 1.35 * peak]},
    )


def _named_points(beat: Beat, channel: Channel) -> dict[str, Any]:
    """Mark the peaks and the notch. Points that are inferred, and not seen, are left hollow."""
    inferred = beat.notch_inferred
    labels = {
        "systolic": ("Systolic peak", "top right"),
        "notch": ("Notch<br>(inferred)" if inferred else "Notch", "bottom center"),
        "diastolic": ("Diastolic peak (inferred)" if inferred else "Diastolic peak", "top right"),
    }
    found = {name: beat.points[name] for name in labels if np.isfinite(beat.points[name].time_s)}
    marks = points(
        [point.time_s for point in found.values()],
        [point.value for point in found.values()],
        "Named points",
        channel,
        size=10,
    )
    solid = marks["marker"]["symbol"]
    marks["marker"]["symbol"] = [
        f"{solid}-open" if inferred and name != "systolic" else solid for name in found
    ]
    return marks | {
        "mode": "markers+text",
        "text": [labels[name][0] for name in found],
        "textposition": [labels[name][1] for name in found],
        "cliponaxis": False,
    }
