"""A comparison of models as tables and as figures."""

from string import ascii_uppercase
from typing import Any, NamedTuple

import plotly.graph_objects as go

from ppg_core.agreement.bootstrap import Interval
from ppg_core.analytes import Unit
from ppg_core.evidence.card import Outcome, baselines_of
from ppg_core.evidence.comparisons.results import Comparison, Entry
from ppg_core.learn.families import FAMILIES
from ppg_core.plots.style import NEUTRAL, SYMBOLS, figure, points
from ppg_core.plots.tables import Rows, amount, baseline_cells, interval
from ppg_core.pulse.channels import Channel
from ppg_core.tables.writing import to_csv
from ppg_core.wording import phrase

LEAD_NOTE = (
    "A lower error than the mean or the demographic baseline does not yet show that the pulse is "
    "useful. The model must also add to the whole context, such as the site and the device. In "
    "the plot, only models that do so have a filled marker."
)
SEP_NOTE = (
    "The standard error of prediction (SEP) is the standard deviation of the held-out errors, so "
    "it does not include bias. A lower SEP than a baseline's does not show that the pulse is "
    "useful. For that, read each model's conclusion."
)
_IS_USEFUL = "Is the pulse useful?"
_RIVALS = {"mean": "line-ns-open", "demographics": "x-thin-open"}  # and their symbols


class _Cell(NamedTuple):
    """A scored entry, as a row of a figure."""

    name: str
    channel: Channel
    outcome: Outcome


def comparison_rows(comparison: Comparison, unit: Unit) -> Rows:
    """Tabulate each compared model's scores and conclusion."""
    rows = []
    for entry, recordings in zip(comparison.entries, _recordings(comparison), strict=True):
        row = _feature_set(comparison, entry) | {"Model": FAMILIES[entry.spec.model].label}
        if outcome := entry.outcome:
            scores, chosen = outcome.scores, entry.features or []
            row |= {
                "Participants": str(outcome.participants),
                **({"Recordings": recordings} if recordings else {}),
                "R²": interval(scores["model"]["r2"], 2),
                phrase("MAE ({unit})", unit=unit.name): amount(scores["model"]["mae"], unit),
                **baseline_cells(scores, unit),
                _IS_USEFUL: outcome.short_answer,
                "Features": phrase("all {count}", count=len(chosen))
                if entry.spec.select == "none"
                else ", ".join(chosen) or "none chosen in half of the folds",
            }
        rows.append(row | ({"Why it was not scored": entry.problem} if entry.problem else {}))
    return _even(rows)


def conclusion_rows(comparison: Comparison) -> Rows:
    return [
        {
            "Model": ", ".join(filter(None, _names(comparison, entry))),
            "Conclusion": entry.outcome.in_words if entry.outcome else entry.problem,
        }
        for entry in comparison.entries
    ]


def sep_rows(comparison: Comparison, unit: Unit) -> Rows:
    """A row a feature set and a column a model. A row's models share its baselines."""
    rows: dict[tuple[str, ...], dict[str, str]] = {}
    labels = baselines_of(comparison.entries[0].spec.target)
    for entry, recordings in zip(comparison.entries, _recordings(comparison), strict=True):
        if entry.outcome:
            scores, row = entry.outcome.scores, _feature_set(comparison, entry)
            row |= {"Recordings": recordings} if recordings else {}
            row |= {labels[who]: amount(scores[who]["sep"].value, unit) for who in _RIVALS}
            sep = amount(scores["model"]["sep"], unit)
            rows.setdefault(tuple(row.values()), row)[FAMILIES[entry.spec.model].label] = sep
    return _even(list(rows.values()))


def comparison_csv(comparison: Comparison, unit: Unit) -> bytes:
    """The table, with what the page shows around it."""
    rows = comparison_rows(comparison, unit)
    for row, entry in zip(rows, comparison.entries, strict=True):
        outcome = entry.outcome
        row[f"SEP ({unit.name})"] = amount(outcome.scores["model"]["sep"], unit) if outcome else ""
        row["Conclusion"] = outcome.in_words if outcome else ""
        row |= {"Warning": comparison.warning} if comparison.warning else {}
    return to_csv(list(rows[0]), rows)


def comparison_figure(comparison: Comparison, unit: Unit) -> go.Figure:
    """Plot each model's improvement in MAE over the stronger of two baselines."""
    cells = _cells(comparison)
    leads = [min(cell.outcome.gains.values()).scaled(1 / unit.factor) for cell in cells]
    title = "Improvement over the baselines"
    axis = phrase("Improvement in MAE over the mean<br>and demographics ({unit})", unit=unit.name)
    return _by_cell(comparison, cells, _marks(cells, leads), title, axis)


def sep_figure(comparison: Comparison, unit: Unit) -> go.Figure:
    """Plot each model's SEP beside those of its baselines."""
    cells = _cells(comparison)

    def seps(who: str) -> list[Interval]:
        return [cell.outcome.scores[who]["sep"].scaled(1 / unit.factor) for cell in cells]

    names, look = [cell.name for cell in cells], {"color": NEUTRAL, "line": {"width": 2}}
    labels = baselines_of(comparison.entries[0].spec.target)
    rivals = [
        points([s.value for s in seps(who)], names, labels[who], "red", symbol=symbol, **look)
        for who, symbol in _RIVALS.items()
    ]
    traces = [*_marks(cells, seps("model")), *rivals]
    title, axis = "SEP by model and feature set", phrase("Held-out SEP ({unit})", unit=unit.name)
    return _by_cell(comparison, cells, traces, title, axis)


def _feature_set(comparison: Comparison, entry: Entry) -> dict[str, str]:
    grouped = any(e.spec.features != "all" for e in comparison.entries)
    group = {"Feature group": entry.spec.features} if grouped else {}
    return {"Recipe": entry.spec.recipe, **group, "Channel": entry.spec.channel}


def _names(comparison: Comparison, entry: Entry) -> tuple[str, str]:
    """Its model and channel; then whatever else sets it apart."""
    spec = entry.spec
    rest = [
        spec.recipe if comparison.varies("recipe") else "",
        spec.features if comparison.varies("features") else "",
    ]
    return f"{FAMILIES[spec.model].label}, {spec.channel}", ", ".join(filter(None, rest))


def _recordings(comparison: Comparison) -> list[str]:
    """Label each entry's test set, as in "78 (set A)", if the test sets differ."""
    differ = bool(comparison.warning)
    return [
        phrase(
            "{count} (set {letter})", count=entry.outcome.recordings, letter=ascii_uppercase[number]
        )
        if differ and entry.outcome and number is not None
        else ""
        for entry, number in zip(comparison.entries, comparison.scored_sets, strict=True)
    ]


def _even(rows: Rows) -> Rows:
    columns = dict.fromkeys(
        (name for row in sorted(rows, key=len, reverse=True) for name in row), ""
    )
    return [columns | row for row in rows]


def _cells(comparison: Comparison) -> list[_Cell]:
    cells = []
    for entry, recordings in zip(comparison.entries, _recordings(comparison), strict=True):
        if entry.outcome:
            lines = (*_names(comparison, entry), recordings and f"n = {recordings}")
            cells.append(_Cell("<br>".join(filter(None, lines)), entry.spec.channel, entry.outcome))
    return cells


def _marks(cells: list[_Cell], figures: list[Interval]) -> list[dict[str, Any]]:
    """Filled and in its channel's colour only if it beats the baselines, however far it leads."""
    alike: dict[tuple[Channel, bool, str], dict[str, Interval]] = {}
    for (name, channel, outcome), found in zip(cells, figures, strict=True):
        alike.setdefault((channel, outcome.beats_baseline, outcome.short_answer), {})[name] = found
    traces = []
    for (channel, beats, verdict), rows in alike.items():
        look = {} if beats else {"color": NEUTRAL, "symbol": f"{SYMBOLS[channel]}-open"}
        values = [found.value for found in rows.values()]
        trace = points(values, rows, f"{channel}: {verdict}", channel, size=9, **look)
        bars = {
            "array": [found.high - found.value for found in rows.values()],
            "arrayminus": [found.value - found.low for found in rows.values()],
            "color": trace["marker"]["color"],
            "thickness": 2 if beats else 1,
        }
        traces.append(trace | {"error_x": bars})
    return traces


def _by_cell(
    comparison: Comparison, cells: list[_Cell], traces: list[dict[str, Any]], title: str, axis: str
) -> go.Figure:
    if comparison.warning:
        axis = "<br>".join([axis, "Scored on different recordings"])
    names = [cell.name for cell in cells]
    row_px = 26 + 15 * max(name.count("<br>") for name in names)
    return figure(
        traces,
        title,
        (axis, ""),
        comparison.simulated,
        170 + 20 * len(traces) + row_px * len(cells),
        showlegend=True,
        legend={
            "title": {"text": _IS_USEFUL, "side": "top"},
            **{"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"},
            **{"xref": "container", "x": 0},
        },
        xaxis={"rangemode": "tozero", "zeroline": True},
        yaxis={"categoryarray": names, "range": [len(names) - 0.5, -0.5], "dtick": 1},
    )
