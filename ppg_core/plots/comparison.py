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

LEAD_NOTE = (
    "A lower error than the mean's, or than the demographics', is not yet a win: a model "
    "must add to all the context, such as site and device. Only a filled mark beats the baselines."
)
SEP_NOTE = (
    "SEP is the standard deviation of the held-out errors, so it leaves bias out. A lower SEP "
    "than a baseline's is not a win: each model's conclusion says whether it is."
)
_RIVALS = {"mean": "line-ns-open", "demographics": "x-thin-open"}  # and their symbols


class _Cell(NamedTuple):
    """A scored entry, as a row of a figure."""

    name: str
    channel: Channel
    outcome: Outcome


def comparison_rows(comparison: Comparison, unit: Unit) -> Rows:
    rows = []
    for entry, recordings in zip(comparison.entries, _recordings(comparison), strict=True):
        row = _feature_set(comparison, entry) | {"Model": FAMILIES[entry.spec.model].label}
        if outcome := entry.outcome:
            scores, chosen = outcome.scores, entry.features or []
            row |= {
                "People": str(outcome.participants),
                **({"Recordings": recordings} if recordings else {}),
                "R²": interval(scores["model"]["r2"], 2),
                f"MAE ({unit.name})": amount(scores["model"]["mae"], unit),
                **baseline_cells(scores, unit),
                "Beats the baselines": _verdict(outcome),
                "Features": f"all {len(chosen)}"
                if entry.spec.select == "none"
                else ", ".join(chosen) or "none steadily",
            }
        rows.append(row | ({"Not scored": entry.problem} if entry.problem else {}))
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
    """Each model's lead over the stronger of two baselines, with its interval."""
    cells = _cells(comparison)
    leads = [min(cell.outcome.gains.values()).scaled(1 / unit.factor) for cell in cells]
    title = "MAE saved, and whether it counts"
    axis = f"Lead over the mean and<br>demographics ({unit.name})"
    return _by_cell(comparison, cells, _marks(cells, leads), title, axis)


def sep_figure(comparison: Comparison, unit: Unit) -> go.Figure:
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
    title, axis = "SEP by model and feature set", f"Held-out SEP ({unit.name})"
    return _by_cell(comparison, cells, traces, title, axis)


def _verdict(outcome: Outcome) -> str:
    """Yes or no, with the words that its conclusion opens with."""
    if outcome.beats_baseline:
        return "yes" if outcome.conclusion else "yes; context not checked"
    opening, colon, _ = outcome.conclusion.partition(":")
    return f"no: {opening.lower()}" if colon else "no"


def _feature_set(comparison: Comparison, entry: Entry) -> dict[str, str]:
    grouped = any(e.spec.features != "all" for e in comparison.entries)
    group = {"Feature group": entry.spec.features} if grouped else {}
    return {"Recipe": entry.spec.recipe, **group, "Channel": entry.spec.channel}


def _names(comparison: Comparison, entry: Entry) -> tuple[str, str]:
    """Its model and channel; then whatever else sets it apart."""
    spec = entry.spec
    rest = [
        spec.recipe * comparison.varies("recipe"),
        spec.features * comparison.varies("features"),
    ]
    return f"{FAMILIES[spec.model].label}, {spec.channel}", ", ".join(filter(None, rest))


def _recordings(comparison: Comparison) -> list[str]:
    """Each entry's count and set, as in `78 (set A)`; nothing if all scored the same."""
    differ = bool(comparison.warning)
    return [
        f"{entry.outcome.recordings} (set {ascii_uppercase[number]})"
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
        alike.setdefault((channel, outcome.beats_baseline, _verdict(outcome)), {})[name] = found
    traces = []
    for (channel, beats, verdict), rows in alike.items():
        look = {} if beats else {"color": NEUTRAL, "symbol": f"{SYMBOLS[channel]}-open"}
        values = [found.value for found in rows.values()]
        trace = points(values, rows, f"{channel}, {verdict}", channel, size=9, **look)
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
    axis += "<br>on different recordings" * bool(comparison.warning)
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
            "title": {"text": "Beats the baselines?", "side": "top"},
            **{"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"},
            **{"xref": "container", "x": 0},
        },
        xaxis={"rangemode": "tozero", "zeroline": True},
        yaxis={"categoryarray": names, "range": [len(names) - 0.5, -0.5], "dtick": 1},
    )
