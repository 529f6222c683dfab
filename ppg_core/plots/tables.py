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
from ppg_core.learn.left_out import reason_label
from ppg_core.learn.spec import PRESETS, SELECTIONS, Spec
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.quality.verdict import Verdict
from ppg_core.wording import phrase, plural, sentences

Rows = list[dict[str, str]]
LIMITS_METHOD = (
    "The confidence intervals of the Bland–Altman plot come from a formula. Those of the metrics "
    "come from resampling. The two intervals for the bias therefore differ slightly."
)
SUBGROUPS_METHOD = (
    "Groups of fewer than 3 participants are not shown. The pass rate counts every recording, "
    "by its automatic verdict."
)


def number(value: float | None, decimals: int) -> str:
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:z.{decimals}f}".replace("-", "−")


def interval(figure: Interval, decimals: int) -> str:
    """Format a figure, with its confidence interval in brackets if it has one."""
    value, low, high = (number(part, decimals) for part in figure)
    return (
        phrase("{value} ({low} to {high})", value=value, low=low, high=high)
        if math.isfinite(figure.low)
        else value
    )


def amount(figure: Interval | float, unit: Unit) -> str:
    """Format an error from the base unit in `unit`, with one more decimal than a blood value."""
    figure = figure if isinstance(figure, Interval) else Interval(figure)
    return interval(figure.scaled(1 / unit.factor), unit.decimals + 1)


def yes_no(answer: bool) -> str:
    return "yes" if answer else "no"


def _columns(target: str) -> dict[str, str]:
    return {"model": "Model", **baselines_of(target)}


def score_rows(outcome: Outcome, unit: Unit, target: str) -> Rows:
    """Tabulate each metric of the model and its baselines, with 95% confidence intervals."""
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
        label = phrase(
            "Meets the accuracy limits of ISO 15197 (needs {minimum} participants)",
            minimum=ISO_PARTICIPANTS,
        )
        rows.append({"Metric": label} | met)
    return rows


def zone_rows(pairs: Pairs, answers: dict[str, Floats], grid: str) -> Rows:
    """Tabulate the percentage in each zone, with the number of recordings in brackets."""
    rows = [{"Zone": zone} for zone in ZONES]
    for who, title in _columns(pairs.analyte.name).items():
        shares, counts = (
            pairs.zone_shares(grid, answers[who]),
            pairs.zone_counts(grid, answers[who]),
        )
        for row, zone in zip(rows, ZONES, strict=True):
            row[title] = f"{shares[zone]:.1f}% ({counts[zone]})"
    return rows


def limit_rows(pairs: Pairs, unit: Unit) -> Rows:
    """Tabulate the bias and the limits of agreement."""
    found, column = pairs.bland_altman, phrase("{unit} (95% confidence interval)", unit=unit.name)
    named = {
        "Bias": found.bias,
        "Lower limit of agreement": found.low,
        "Upper limit of agreement": found.high,
    }
    rows = [{"Bland–Altman": name, column: amount(figure, unit)} for name, figure in named.items()]
    return [*rows, {"Bland–Altman": "Outside the limits", column: f"{found.outside_percent:.1f}%"}]


def subgroup_rows(groups: list[Subgroup], unit: Unit, passes: PassRates | None = None) -> Rows:
    """Tabulate the errors by subgroup. A group only in `passes` has too few usable recordings."""
    scored, rows = {(group.by, group.group): group for group in groups}, []
    inside = phrase("Inside the {aim:.0%} prediction interval (%)", aim=COVERAGE)
    keys = list(dict.fromkeys([*(passes or {}), *scored]))
    for key in sorted(keys, key=lambda key: [by for by, _ in keys].index(key[0])):
        group, rate = scored.get(key), (passes or {}).get(key)
        held = group.coverage if group else None
        row = {
            "Grouped by": key[0],
            "Group": key[1],
            "Participants": str(group.participants) if group else "too few",
            phrase("MAE ({unit})", unit=unit.name): amount(group.mae, unit) if group else "–",
            phrase("Bias ({unit})", unit=unit.name): amount(group.bias, unit) if group else "–",
            "MAE of the demographic baseline": amount(group.demographics_mae, unit)
            if group
            else "–",
            inside: interval(held, 0) if held else "–",
        }
        if passes is not None:
            row["Pass rate (%)"] = interval(rate.percent, 0) if rate else "–"
            row["Recordings made"] = f"{rate.attempts:,}" if rate else "–"
        rows.append(row)
    return rows


def flow_rows(flow: dict[str, int], used: int) -> Rows:
    """Tabulate how many recordings were left out for each reason, and how many were used."""
    steps = [
        ("Recordings in the study", used + sum(flow.values())),
        *((phrase("Left out: {reason}", reason=reason_label(key)), n) for key, n in flow.items()),
        ("Used", used),
    ]
    return [{"Step": step, "Recordings": str(count)} for step, count in steps]


def method_in_words(spec: Spec) -> str:
    """Describe how a model was validated and how its features were selected."""
    validation = {
        "none": phrase("Validation: {split} split by participant.", split=spec.split),
        "site": "Validation: each site was left out in turn, with its participants.",
        "device": "Validation: each device was left out in turn, with its participants.",
    }
    settings = phrase(
        "Feature selection: {selection}. Search preset: {preset}. Random seed: {seed}.",
        selection=SELECTIONS[spec.select],
        preset=PRESETS[spec.preset],
        seed=spec.seed,
    )
    return sentences(validation[spec.leave_out], settings)


def card_rows(card: Card, unit: Unit | None) -> Rows:
    """Tabulate a model card. Without a unit, describe the model and leave out its results."""
    spec = card.spec
    features = (
        "All features of the {recipe} recipe"
        if spec.features == "all"
        else "The “{group}” features of the {recipe} recipe"
    )
    samples = card.samples if card.samples != card.recordings else None
    facts = {
        "Model": phrase(
            "{family} for {target}, {channel}",
            family=FAMILIES[spec.model].label,
            target=spec.analyte.noun,
            channel=CHANNEL_NAMES[spec.channel],
        ),
        "Features": phrase(features, group=spec.features, recipe=spec.recipe),
        "Method": method_in_words(spec),
        "Data": sentences("Simulated data." if card.simulated else "", card.source),
        "Trained on": _size(card.participants, card.recordings, samples, spec.target),
        "Devices": ", ".join(card.devices),
        **(_card_figures(card, unit) if unit else {}),
    }
    if card.linked_participants:
        facts["Identical traces"] = phrase(
            "{count:,} participants have a trace that is identical to another participant's. "
            "Participants who share a trace were kept in the same fold.",
            count=card.linked_participants,
        )
    facts["Libraries"] = ", ".join(f"{name} {version}" for name, version in card.libraries.items())
    facts["Identifier"] = phrase("{uid}, trained on {day}", uid=card.uid, day=card.created_at[:10])
    return [{"Item": item, "Value": value} for item, value in facts.items()]


def _card_figures(card: Card, unit: Unit) -> dict[str, str]:
    """Return the results on a model card, by their labels."""
    facts = lead_facts(card.outcome, unit, card.spec.target)
    label = phrase("Reference values inside the {aim:.0%} prediction interval", aim=COVERAGE)
    facts[label] = f"{interval(card.coverage, 0)} %"
    if card.permutation_p is not None:
        facts["Permutation test"] = plural(
            "p = {p:.3f}, from {count:,} permutation",
            "p = {p:.3f}, from {count:,} permutations",
            card.spec.permutations,
            p=card.permutation_p,
        )
    return facts


def lead_facts(outcome: Outcome, unit: Unit, target: str) -> dict[str, str]:
    """Return how much lower the model's MAE is than each baseline's, by label."""
    labels = {
        "mean": "Improvement in MAE over always guessing the mean",
        "demographics": phrase(
            "Improvement in MAE over {details} alone", details=demographics_of(target)
        ),
    }
    facts = {
        label: f"{amount(outcome.gains[name], unit)} {unit.name}" for name, label in labels.items()
    }
    if outcome.context_mae is not None:
        facts["MAE of the context baseline"] = f"{amount(outcome.context_mae, unit)} {unit.name}"
    return facts


def baseline_cells(scores: dict[str, Scores], unit: Unit) -> dict[str, str]:
    return {
        "MAE of always guessing the mean": amount(scores["mean"]["mae"].value, unit),
        "MAE of the demographic baseline": amount(scores["demographics"]["mae"].value, unit),
    }


def check_rows(verdict: Verdict) -> Rows:
    """Tabulate each check of a verdict, with its value and its limit."""

    def limit(low: float | None, high: float | None) -> str:
        if low is not None and high is not None:
            return phrase("from {low:g} to {high:g}", low=low, high=high)
        if low is not None:
            return phrase("at least {low:g}", low=low)
        return "" if high is None else phrase("at most {high:g}", high=high)

    return [
        {
            "Check": check.label,
            "Value": "" if check.value is None else f"{check.value:.3g}",
            "Limit": limit(check.low, check.high),
            "Result": "not run" if check.value is None else "✓ pass" if check.passed else "✕ FAIL",
            "Code in exports": check.code,
        }
        for check in verdict.checks
    ]


def size_in_words(data: Dataset) -> str:
    """List the numbers of participants and recordings, and of samples if recordings share them."""
    samples = data.sample_count if data.sample_count < len(data) else None
    return _size(data.participant_count, len(data), samples, data.analyte.name)


def _size(participants: int, recordings: int, samples: int | None, target: str) -> str:
    """List the counts that describe a dataset."""
    counts = [
        plural("{count:,} participant", "{count:,} participants", participants),
        plural("{count:,} recording", "{count:,} recordings", recordings),
    ]
    if samples is not None and target in ANALYTES:
        counts.append(plural("{count:,} blood sample", "{count:,} blood samples", samples))
    elif samples is not None:
        counts.append(plural("{count:,} reference value", "{count:,} reference values", samples))
    return ", ".join(counts)
