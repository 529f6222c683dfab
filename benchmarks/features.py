"""The points against experts' marks, and how well features repeat between a trace's halves.

python -m benchmarks.features

NeuroKit2 is measured too if it is installed.
"""

import csv
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.common import DATA, report, seconds, target
from ppg_core import Trace, analyze
from ppg_core.analysis import Analysis
from ppg_core.arrays import Floats
from ppg_core.features.base import DEMOGRAPHICS
from ppg_core.pulse.channels import Channel
from ppg_core.pulse.filters import RATE_HZ, resample
from ppg_core.quality.verdict import ANALYSIS_VERSION
from ppg_core.simulate.waves import Finger
from ppg_core.version_1 import recipe_of
from ppg_core.video.read import read_trace
from ppg_core.wording import phrase

POINTS = ("F11", "F12", "F23", "F24", "F25", "F30", "F31")
MAX_ERROR_MS, REPEATABLE, MIN_REPEATABLE = 15, 0.75, 34
_FEWEST_PAIRS = 8  # a feature that is missing more often is not called repeatable
Pair = tuple[Analysis, Analysis]


def manifest(folder: Path) -> list[dict[str, str]]:
    with (folder / "manifest.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def marked(folder: Path, rows: list[dict[str, str]]) -> tuple[list[Analysis], Floats]:
    marks = np.array([[float(row[name] or "nan") for name in POINTS] for row in rows])
    return [analyze(folder / row["file"]) for row in rows], marks


def points(analyses: list[Analysis], version: int = ANALYSIS_VERSION) -> Floats:
    found = (analysis.with_recipe("default", version).features("red") for analysis in analyses)
    return np.array([[features.get(name, np.nan) for name in POINTS] for features in found])


def error_ms(found: Floats, marks: Floats) -> Floats:
    return np.asarray(1000 * np.nanmean(np.abs(found - marks), axis=0))


def halves(folder: Path) -> list[Pair]:
    """Each half is analysed alone."""
    pairs = []
    for row in manifest(folder):
        trace = read_trace(folder / row["file"])
        early = trace.time_s < trace.time_s[-1] / 2
        first, second = (
            analyze(Trace(trace.time_s[own] - trace.time_s[own][0], trace.tiles[own], trace.source))
            for own in (early, ~early)
        )
        pairs.append((first, second))
    return pairs


def icc(pairs: Floats) -> float:
    """ICC(1,1): one-way, of a single measurement."""
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if len(pairs) < _FEWEST_PAIRS or not np.ptp(pairs):
        return np.nan
    between, within = 2 * pairs.mean(axis=1).var(ddof=1), pairs.var(axis=1, ddof=1).mean()
    return float((between - within) / (between + within))


def repeatable(
    pairs: list[Pair], name: str, version: int = ANALYSIS_VERSION, channel: Channel = "red"
) -> tuple[int, int, int]:
    """How many features repeat, of how many, on how many pairs. A half may be short for Islam."""
    recipe = replace(recipe_of(name, version), min_duration_s=0)
    names = [feature for feature in recipe.feature_set.labels if feature not in DEMOGRAPHICS]
    found = ([replace(half, recipe=recipe).features(channel) for half in pair] for pair in pairs)
    values = np.array([[[half[n] for half in pair] for n in names] for pair in found if all(pair)])
    count = sum(icc(values[:, index]) >= REPEATABLE for index in range(len(names)))
    return count, len(names), len(values)


def _peer_rise_s(trace: Trace) -> float:
    """NeuroKit2 marks a beat's foot and peak, and none of the other points."""
    import neurokit2 as nk

    rate_hz = RATE_HZ  # as ours is, so that its whole samples are no handicap
    clean = nk.ppg_clean(-resample(trace.time_s, trace.colours[:, 0]), sampling_rate=rate_hz)
    found = nk.ppg_findpeaks(clean, sampling_rate=rate_hz, method="charlton")
    peaks, feet = np.asarray(found["PPG_Peaks"]), np.asarray(found["PPG_Onsets"])
    peaks = peaks[peaks > feet[0]]
    return float(np.median(peaks - feet[np.searchsorted(feet, peaks) - 1]) / rate_hz)


def main() -> None:
    analyses, marks = marked(DATA / "expert-beats", manifest(DATA / "expert-beats"))
    today, before = points(analyses), points(analyses, 1)
    errors = [
        {"Error (ms)": who}
        | {
            name: f"{ms:.1f}"
            for name, ms in zip(POINTS, error_ms(found[own], marks[own]), strict=True)
        }
        | {"Missing": str(np.isnan(found[own]).sum())}
        for who, found, own in (
            ("Everyone", today, slice(None)),
            ("The half that set the inferred notch", today, slice(0, None, 2)),
            ("The other half", today, slice(1, None, 2)),
            ("Version 1", before, slice(None)),
        )
    ]
    if find_spec("neurokit2"):
        peer = np.array([[_peer_rise_s(analysis.trace)] for analysis in analyses])
        rise = {"Error (ms)": "NeuroKit2", "F11": f"{error_ms(peer, marks[:, :1])[0]:.1f}"}
        errors.append(dict.fromkeys(errors[0], "") | rise)
    sets = {"welltory": halves(DATA / "welltory"), "hb-ppg": halves(DATA / "hb-ppg")}
    cases: list[tuple[str, str, Channel]] = [
        *(
            ("welltory", name, "red")
            for name in ("default", "chinchanikar", "golap", "islam", "zhang")
        ),
        ("welltory", "default", "hue"),
        ("hb-ppg", "default", "red"),
    ]
    repeats = []
    for folder, name, channel in cases:
        count, total, pairs = repeatable(sets[folder], name, channel=channel)
        repeats.append(
            {"Halves of": folder, "Recipe": name, "Channel": channel, "Pairs": str(pairs)}
            | {f"ICC ≥ {REPEATABLE}": phrase("{count} of {total}", count=count, total=total)}
            | {"Version 1": str(repeatable(sets[folder], name, 1, channel)[0])}
        )
    worst, count = error_ms(today, marks).max(), repeatable(sets["welltory"], "default")[0]
    hour = analyze(Finger().trace(3590))
    hour_s = seconds(lambda: hour.features("red"))
    targets = [
        target("Worst point (ms)", f"{worst:.1f}", f"≤ {MAX_ERROR_MS}", worst <= MAX_ERROR_MS),
        target("Repeatable features", str(count), f"≥ {MIN_REPEATABLE}", count >= MIN_REPEATABLE),
    ]
    report(errors, repeats, [{"Red features of a simulated hour (s)": f"{hour_s:.2f}"}], targets)


if __name__ == "__main__":
    main()
