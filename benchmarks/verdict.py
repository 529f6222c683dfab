"""The verdict beside NeuroKit2 and HeartPy, on real recordings and simulated impostors.

Needs the `peers` extra.
"""

import warnings
from collections.abc import Callable

import heartpy
import neurokit2
import numpy as np
import pandas as pd

from benchmarks.common import DATA, report
from ppg_core import Trace, analyze
from ppg_core.learn.spec import Spec
from ppg_core.quality.verdict import IRREGULAR_RHYTHM, Verdict
from ppg_core.simulate.impostors import KINDS, impostor
from ppg_core.video.read import read_trace
from ppg_core.wording import phrase
from ppg_core.work import on_all_cores, spread

RIGHT_BPM = 5
SETS = ("ecg-videos", "butppg", "oximetry", "welltory")
EACH = 125  # impostors of each kind
FIRST_SEED = 10_000  # far from those that the checks were developed on


def ours(trace: Trace) -> float:
    return analyze(trace).heart_rate_bpm or np.nan


def _inverted_red(trace: Trace) -> tuple[np.ndarray, int]:
    rate = round(1 / trace.frame_step_s)
    even = np.arange(len(trace.time_s)) / rate if np.ptp(np.diff(trace.time_s)) < 0.002 else None
    times = np.arange(0, trace.time_s[-1], 1 / rate) if even is None else even
    return -np.interp(times, trace.time_s, trace.colours[:, 0]), rate


def neurokit(trace: Trace) -> float:
    red, rate = _inverted_red(trace)
    clean = neurokit2.ppg_clean(red, sampling_rate=rate)
    peaks = neurokit2.ppg_findpeaks(clean, sampling_rate=rate)["PPG_Peaks"]
    quality = neurokit2.ppg_quality(clean, peaks, sampling_rate=rate, method="templatematch")
    return float(60 * rate / np.median(np.diff(peaks))) if np.mean(quality) >= 0.86 else np.nan


def heart_py(trace: Trace) -> float:
    """HeartPy has no verdict. We count a pass where it rejects at most a tenth of the peaks."""
    red, rate = _inverted_red(trace)
    wave = heartpy.filter_signal(red, [0.7, 3.5], rate, order=3, filtertype="bandpass")
    found, measures = heartpy.process(heartpy.scale_data(wave), rate)
    return float(measures["bpm"]) if np.mean(found["binary_peaklist"]) >= 0.9 else np.nan


JUDGES: dict[str, Callable[[Trace], float]] = {
    "PPG Desk": ours,
    "NeuroKit2": neurokit,
    "HeartPy": heart_py,
}


def rates(trace: Trace) -> list[float]:
    """Each judge's rate, NaN for a fail. A peer's error counts as a fail; ours is a bug."""
    found = [ours(trace)]
    for peer in (neurokit, heart_py):
        with warnings.catch_warnings(action="ignore"):
            try:
                found.append(peer(trace))
            except (Exception, heartpy.exceptions.BadSignalWarning):  # noqa: BLE001
                found.append(np.nan)
    return found


def judged(name: str) -> pd.DataFrame:
    rows = pd.read_csv(DATA / name / "manifest.csv").rename(
        columns={"mean_heart_rate_bpm": "heart_rate_bpm"}
    )
    traces = [read_trace(DATA / name / file) for file in rows.file]
    rows[list(JUDGES)] = list(spread(rates, traces))
    rows["trace"] = traces
    return rows


def _share(hits: pd.Series) -> str:
    return f"{hits.mean():.1%} ({hits.sum()}/{len(hits)})"


def figures(name: str, rows: pd.DataFrame, judge: str) -> dict[str, str]:
    passed, right = rows[judge].notna(), (rows[judge] - rows.heart_rate_bpm).abs() <= RIGHT_BPM
    if name == "welltory":
        return {"passed and right": _share(right)}
    found = {"passed": _share(passed), "right, of those passed": _share(right[passed])}
    for label in ("poor", "good") if name == "butppg" else ():
        found[phrase('"{label}" passed', label=label)] = _share(
            passed[rows.expert_quality == label]
        )
    return found


def rhythms() -> list[dict[str, str]]:
    rows = pd.read_csv(DATA / "rhythms" / "manifest.csv")
    verdicts = [analyze(DATA / "rhythms" / file).verdict for file in rows.file]
    rows["named"] = [_is_named_irregular(verdict) for verdict in verdicts]
    rows["passed"] = [verdict.passed for verdict in verdicts]
    return [
        {"Rhythm": str(name), "Named irregular": _share(own.named), "Passed": _share(own.passed)}
        for name, own in rows.groupby("rhythm")
    ]


def _is_named_irregular(verdict: Verdict) -> bool:
    return any(one.code == IRREGULAR_RHYTHM for one in verdict.reasons + verdict.warnings)


def trust(name: str, rows: pd.DataFrame) -> dict[str, str]:
    """How far a pass lies from its person's other clear passes, in SDs of all the passes.

    Each recording's figure is the median over the scale-free features of red.
    """
    rows = rows.dropna(subset="PPG Desk")
    analyses = [analyze(trace) for trace in rows.trace]
    names = Spec(features="scale-free").feature_names
    table = pd.DataFrame([one.features("red") for one in analyses], rows.index, names)
    table = table.dropna(how="all").dropna(axis=1, how="all")
    table /= table.std()
    noisy = pd.Series([_is_noisy(one.verdict) for one in analyses], rows.index)[table.index]
    distances = pd.Series(np.nan, table.index)
    for index in table.index:
        others = (rows.participant == rows.participant[index]) & (rows.index != index)
        if (peers := others[table.index] & ~noisy).sum() >= 2:
            distances[index] = (table.loc[index] - table[peers].median()).abs().median()
    groups = {"Clear passes": distances[~noisy].dropna(), "Noisy passes": distances[noisy].dropna()}
    flagged = pd.Series([_is_named_irregular(one.verdict) for one in analyses])
    return (
        {"Set": name}
        | {label: f"{own.median():.2f} SD ({len(own)})" for label, own in groups.items()}
        | {"Passes flagged as irregular": _share(flagged)}
    )


def _is_noisy(verdict: Verdict) -> bool:
    """It passed by the allowance for noise."""
    (check,) = (check for check in verdict.checks if check.code == "inconsistent_beats")
    return (check.value or 0) < verdict.limits["min_likeness"]


def main() -> None:
    table = []
    with on_all_cores():
        sets = {name: judged(name) for name in SETS}
        for name, rows in sets.items():
            found = {judge: figures(name, rows, judge) for judge in JUDGES}
            for measure in found["PPG Desk"]:
                cells = {judge: found[judge][measure] for judge in JUDGES}
                table.append({"Set": name, "Measure": measure} | cells)
        for kind in KINDS:
            fakes = [impostor(kind, FIRST_SEED + number) for number in range(EACH)]
            passes = np.isfinite(list(spread(rates, fakes))).sum(axis=0)
            cells = {
                judge: phrase("{count} of {total}", count=n, total=EACH)
                for judge, n in zip(JUDGES, passes, strict=True)
            }
            table.append(
                {"Set": phrase("simulated {kind}", kind=kind), "Measure": "passed"} | cells
            )
    report(table, rhythms(), [trust(name, sets[name]) for name in SETS[:3]])
    rows = sets["butppg"]
    wrong = rows[(rows["PPG Desk"] - rows.heart_rate_bpm).abs() > RIGHT_BPM]
    agreeing = [((wrong[peer] - wrong["PPG Desk"]).abs() <= RIGHT_BPM).sum() for peer in JUDGES]
    print()
    print(
        phrase(
            "{count} butppg recordings pass with a heart rate that differs from the ECG, "
            "by at most {most:.0f} bpm. The other two libraries agree with our rate on "
            "{first} and {second} of them.",
            count=len(wrong),
            most=(wrong["PPG Desk"] - wrong.heart_rate_bpm).abs().max(),
            first=agreeing[1],
            second=agreeing[2],
        )
    )
    print("By participant:", wrong.participant.value_counts().to_dict())


if __name__ == "__main__":
    main()
