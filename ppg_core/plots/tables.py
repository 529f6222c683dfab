"""Figures as rows of text, in the reader's unit."""

import math

from ppg_core.agreement.bootstrap import Interval
from ppg_core.agreement.grids import ZONES
from ppg_core.agreement.metrics import ISO_PARTICIPANTS, METRICS, Scores, meets_iso
from ppg_core.agreement.pairs import Pairs
from ppg_core.analytes import ANALYTES, Unit
from ppg_core.arrays import Floats
from ppg_core.evidence.card import COVERAGE, Card, Outcome, Subgroup, baselines_of, demographics_of
from ppg_core.evidence.subgroups import PassRates
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.families import FAMILIES
from ppg_core.learn.spec import PRESETS, SELECTIONS, Spec
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.quality.verdict import Verdict
from ppg_core.wording import counted

Rows = list[dict[str, str]]
LIMITS_METHOD = (
    "Bland–Altman intervals come from a formula, not from resampling, so the bias has a slightly "
    "different one among the metrics."
)
SUBGROUPS_METHOD = (
    "Groups of under 3 people are left out. A pass rate is of all attempts, by the automatic check."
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


def _columns(target: str) -> dict[str, str]:
    return {"model": "Model", **baselines_of(target)}


def score_rows(outcome: Outcome, unit: Unit, target: str) -> Rows:
    """A row a metric and a column for the model and each baseline, with 95% intervals."""
    scores, columns, rows = outcome.scores, _columns(target), []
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
                | {t: interval(cells[w], decimals) for w, t in columns.items() if w in cells}
            )
    if all({"iso_within", "parkes_ab"} <= set(column) for column in scores.values()):
        met = {
            title: yes_no(meets_iso(scores[who], outcome.participants))
            for who, title in columns.items()
            if who in scores
        }
        rows.append(
            {"Metric": f"Meets ISO 15197's accuracy limits, on {ISO_PARTICIPANTS} people or more"}
            | met
        )
    return rows


def zone_rows(pairs: Pairs, answers: dict[str, Floats], grid: str) -> Rows:
    counts = {
        title: pairs.zone_counts(grid, answers[who])
        for who, title in _columns(pairs.analyte.name).items()
    }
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


def subgroup_rows(groups: list[Subgroup], unit: Unit, passes: PassRates | None = None) -> Rows:
    """A group that is only in `passes` has too few usable recordings to score."""
    scored, rows = {(group.by, group.group): group for group in groups}, []
    keys = list(dict.fromkeys([*(passes or {}), *scored]))
    for key in sorted(keys, key=lambda key: [by for by, _ in keys].index(key[0])):
        group, rate = scored.get(key), (passes or {}).get(key)
        held = group.coverage if group else None
        row = {
            "By": key[0],
            "Group": key[1],
            "People": str(group.participants) if group else "too few",
            f"MAE ({unit.name})": amount(group.mae, unit) if group else "–",
            f"Bias ({unit.name})": amount(group.bias, unit) if group else "–",
            "MAE of demographics": amount(group.demographics_mae, unit) if group else "–",
            f"Inside the {COVERAGE:.0%} interval (%)": interval(held, 0) if held else "–",
        }
        if passes is not None:
            row["Passed (%)"] = f"{interval(rate.percent, 0)} of {rate.attempts:,}" if rate else "–"
        rows.append(row)
    return rows


def flow_rows(flow: dict[str, int], used: int) -> Rows:
    steps = {"Recordings in the study": used + sum(flow.values())}
    steps |= {f"Left out: {reason}": count for reason, count in flow.items()} | {"Used": used}
    return [{"Step": step, "Recordings": str(count)} for step, count in steps.items()]


def method_in_words(spec: Spec) -> str:
    split = f"{spec.split}, by participant"
    if spec.leave_out != "none":
        split = f"each {spec.leave_out} left out in turn, with its participants"
    return (
        f"Selection: {SELECTIONS[spec.select].lower()}. Preset: {PRESETS[spec.preset].lower()}. "
        f"Split: {split}. Seed: {spec.seed}."
    )


def card_rows(card: Card, unit: Unit | None) -> Rows:
    """Without a unit, what the model is and none of its figures."""
    spec, family = card.spec, FAMILIES[card.spec.model].label
    facts = {
        "Model": f"{family} for {spec.analyte.noun}, {CHANNEL_NAMES[spec.channel]}",
        "Features": f"{spec.features} of the {spec.recipe} recipe",
        "Method": method_in_words(spec),
        "Data": "Simulated. " * card.simulated + card.source,
        "Trained on": f"{card.participants} participants, {card.recordings} recordings"
        + f", {card.samples} samples" * (card.samples not in (None, card.recordings)),
        "Devices": ", ".join(card.devices),
        **(_card_figures(card, unit) if unit else {}),
    }
    if card.linked_participants:
        facts["Identical signals"] = (
            f"{card.linked_participants} participants share one, and were kept in one fold"
        )
    facts["Libraries"] = ", ".join(f"{name} {version}" for name, version in card.libraries.items())
    facts["Identifier"] = f"{card.uid}, trained {card.created_at[:10]}"
    return [{"Item": item, "Value": value} for item, value in facts.items()]


def _card_figures(card: Card, unit: Unit) -> dict[str, str]:
    facts = lead_facts(card.outcome, unit, card.spec.target)
    facts[f"Coverage of its {COVERAGE:.0%} intervals"] = f"{interval(card.coverage, 0)} %"
    if card.permutation_p is not None:
        facts["Permutation test"] = (
            f"p = {card.permutation_p:.3f} over {card.spec.permutations} shuffles"
        )
    return facts


def lead_facts(outcome: Outcome, unit: Unit, target: str) -> dict[str, str]:
    rivals = {"mean": "the mean", "demographics": demographics_of(target)}
    facts = {
        f"Lead in MAE over {words}": f"{amount(outcome.gains[name], unit)} {unit.name}"
        for name, words in rivals.items()
    }
    if outcome.context_mae is not None:
        facts["MAE of the context alone"] = f"{amount(outcome.context_mae, unit)} {unit.name}"
    return facts


def baseline_cells(scores: dict[str, Scores], unit: Unit) -> dict[str, str]:
    return {
        "MAE of guessing the mean": amount(scores["mean"]["mae"].value, unit),
        "MAE of demographics": amount(scores["demographics"]["mae"].value, unit),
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
    noun = "blood sample" if data.analyte.name in ANALYTES else "value"
    shared = f", with {counted(data.sample_count, noun)}" * (data.sample_count < len(data))
    people = counted(data.participant_count, "participant")
    return f"{counted(len(data), 'recording')} of {people}{shared}"
