"""Figures as rows of text, in the reader's unit."""

import math

from ppg_core.agreement.bootstrap import Interval
from ppg_core.agreement.grids import ZONES
from ppg_core.agreement.metrics import METRICS, Scores, meets_iso
from ppg_core.agreement.pairs import Pairs
from ppg_core.analytes import Unit
from ppg_core.arrays import Floats
from ppg_core.evidence.card import BASELINES, COVERAGE, Card
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.families import FAMILIES
from ppg_core.learn.spec import PRESETS, SELECTIONS, Spec
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.quality.verdict import Verdict
from ppg_core.wording import counted

Rows = list[dict[str, str]]
_COLUMNS = {"model": "Model", **BASELINES}
LIMITS_METHOD = (
    "Bland–Altman intervals come from a formula, not from resampling, so the bias has a slightly "
    "different one among the metrics."
)


def number(value: float | None, decimals: int) -> str:
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:z.{decimals}f}".replace("-", "−")


def interval(figure: Interval, decimals: int) -> str:
    value, low, high = (number(part, decimals) for part in figure)
    return f"{value} ({low} to {high})" if math.isfinite(figure.low) else value


def amount(figure: Interval | float, unit: Unit) -> str:
    """An error in the base unit, shown in `unit` with one more decimal than a reading has."""
    figure = figure if isinstance(figure, Interval) else Interval(figure)
    return interval(figure.scaled(1 / unit.factor), unit.decimals + 1)


def yes_no(answer: bool) -> str:
    return "yes" if answer else "no"


def score_rows(scores: dict[str, Scores], unit: Unit) -> Rows:
    """A row a metric and a column for the model and each baseline, with 95% intervals."""
    rows = []
    for name, metric in METRICS.items():
        if all(name in column for column in scores.values()):
            label = (
                metric.label + {0: "", 1: f" ({unit.name})", 2: f" ({unit.name})²"}[metric.power]
            )
            decimals = unit.decimals + 1 if metric.power else metric.decimals
            cells = {
                who: column[name].scaled(unit.factor**-metric.power)
                for who, column in scores.items()
            }
            rows.append(
                {"Metric": label}
                | {t: interval(cells[w], decimals) for w, t in _COLUMNS.items() if w in cells}
            )
    if all({"iso_within", "parkes_ab"} <= set(column) for column in scores.values()):
        met = {
            title: yes_no(meets_iso(scores[who]))
            for who, title in _COLUMNS.items()
            if who in scores
        }
        rows.append({"Metric": "Meets ISO 15197's accuracy limits"} | met)
    return rows


def zone_rows(pairs: Pairs, answers: dict[str, Floats], grid: str) -> Rows:
    counts = {title: pairs.zone_counts(grid, answers[who]) for who, title in _COLUMNS.items()}
    return [
        {"Zone": zone}
        | {title: f"{100 * c[zone] / len(pairs):.1f}% ({c[zone]})" for title, c in counts.items()}
        for zone in ZONES
    ]


def limit_rows(pairs: Pairs, unit: Unit) -> Rows:
    found, column = pairs.bland_altman, f"{unit.name} (95% interval)"
    named = {"Bias": found.bias, "Lower limit": found.low, "Upper limit": found.high}
    rows = [{"Bland–Altman": name, column: amount(figure, unit)} for name, figure in named.items()]
    return [*rows, {"Bland–Altman": "Outside the limits", column: f"{found.outside_percent:.1f}%"}]


def subgroup_rows(card: Card, unit: Unit) -> Rows:
    return [
        {
            "By": group.by,
            "Group": group.group,
            "Participants": str(group.participants),
            f"MAE ({unit.name})": amount(group.mae, unit),
            f"Bias ({unit.name})": amount(group.bias, unit),
            "MAE of age, sex and BMI only": amount(group.demographics_mae, unit),
        }
        for group in card.subgroups
    ]


def flow_rows(flow: dict[str, int], used: int) -> Rows:
    steps = {"Recordings in the study": used + sum(flow.values())}
    steps |= {f"Left out: {reason}": count for reason, count in flow.items()} | {"Used": used}
    return [{"Step": step, "Recordings": str(count)} for step, count in steps.items()]


def method_in_words(spec: Spec) -> str:
    return (
        f"Selection: {SELECTIONS[spec.select].lower()}. Preset: {PRESETS[spec.preset].lower()}. "
        f"Split: {spec.split}, by participant. Seed: {spec.seed}."
    )


def card_rows(card: Card, unit: Unit) -> Rows:
    spec, gains = card.spec, card.outcome.gains
    facts = {
        "Model": f"{FAMILIES[spec.model].label} for {spec.target}, {CHANNEL_NAMES[spec.channel]}",
        "Features": f"{spec.features} of the {spec.recipe} recipe",
        "Method": method_in_words(spec),
        "Data": "Simulated. " * card.simulated + card.source,
        "Trained on": f"{card.participants} participants, {card.recordings} recordings"
        + f", {card.samples} blood samples" * (card.samples not in (None, card.recordings)),
        "Devices": ", ".join(card.devices),
        "Lead in MAE over the mean": f"{amount(gains['mean'], unit)} {unit.name}",
        "Lead in MAE over age, sex and BMI": f"{amount(gains['demographics'], unit)} {unit.name}",
        f"Coverage of its {COVERAGE:.0%} intervals": f"{interval(card.coverage, 0)} %",
    }
    if (context_mae := card.outcome.context_mae) is not None:
        facts["MAE of the context alone"] = (
            f"{amount(context_mae, unit)} {unit.name}, among those for whom it is known"
        )
    if card.linked_participants:
        facts["Identical signals"] = (
            f"{card.linked_participants} participants share one, and were kept in one fold"
        )
    if card.permutation_p is not None:
        facts["Permutation test"] = (
            f"p = {card.permutation_p:.3f} over {spec.permutations} shuffles"
        )
    facts["Libraries"] = ", ".join(f"{name} {version}" for name, version in card.libraries.items())
    facts["Identifier"] = f"{card.uid}, trained {card.created_at[:10]}"
    return [{"Item": item, "Value": value} for item, value in facts.items()]


def baseline_cells(scores: dict[str, Scores], unit: Unit) -> dict[str, str]:
    return {
        "MAE of guessing the mean": amount(scores["mean"]["mae"].value, unit),
        "MAE of age, sex, BMI": amount(scores["demographics"]["mae"].value, unit),
    }


def check_rows(verdict: Verdict) -> Rows:
    def limit(low: float | None, high: float | None) -> str:
        ends = (("at least", low), ("at most", high))
        return ", ".join(f"{word} {value:g}" for word, value in ends if value is not None)

    return [
        {
            "Check": check.label,
            "Value": "" if check.value is None else f"{check.value:.3g}",
            "Limit": limit(check.low, check.high),
            "Result": "not run" if check.value is None else "✓ pass" if check.passed else "✕ FAIL",
            "Code if it fails": check.code,
        }
        for check in verdict.checks
    ]


def size_in_words(data: Dataset) -> str:
    shared = f", with {counted(data.sample_count, 'blood sample')}" * (
        data.sample_count < len(data)
    )
    people = counted(data.participant_count, "participant")
    return f"{counted(len(data), 'recording')} of {people}{shared}"
