"""A comparison of models as a table and as figures."""

import plotly.graph_objects as go

from ppg_core.analytes import Unit
from ppg_core.evidence.comparisons.results import Comparison
from ppg_core.learn.families import FAMILIES
from ppg_core.plots.style import COLOURS, figure, points
from ppg_core.plots.tables import Rows, amount, baseline_cells, interval, yes_no


def comparison_rows(comparison: Comparison, unit: Unit) -> Rows:
    rows = []
    for entry in comparison.entries:
        spec, outcome = entry.spec, entry.outcome
        row = {"Recipe": spec.recipe, "Channel": spec.channel, "Model": FAMILIES[spec.model].label}
        if outcome:
            scores, chosen = outcome.scores, entry.features or []
            row |= {
                "People": str(outcome.participants),
                "R²": interval(scores["model"]["r2"], 2),
                f"MAE ({unit.name})": amount(scores["model"]["mae"], unit),
                **baseline_cells(scores, unit),
                "Beats them": yes_no(outcome.beats_baseline),
                "Features": f"all {len(chosen)}"
                if spec.select == "none"
                else ", ".join(chosen) or "none steadily",
            }
        rows.append(row | ({"Not scored": entry.problem} if entry.problem else {}))
    columns = dict.fromkeys(
        (name for row in sorted(rows, key=len, reverse=True) for name in row), ""
    )
    return [columns | row for row in rows]


def comparison_figure(comparison: Comparison, unit: Unit) -> go.Figure:
    """Each model's lead over the stronger baseline, with its interval."""
    traces = []
    for channel in COLOURS:
        found = [
            (e.spec, e.outcome)
            for e in comparison.entries
            if e.outcome and e.spec.channel == channel
        ]
        leads = [min(outcome.gains.values()).scaled(1 / unit.factor) for _, outcome in found]
        names = [f"{FAMILIES[spec.model].label}, {spec.recipe}, {channel}" for spec, _ in found]
        bars = {
            "array": [g.high - g.value for g in leads],
            "arrayminus": [g.value - g.low for g in leads],
        }
        traces.append(
            points([lead.value for lead in leads], names, channel, channel, size=9)
            | {"error_x": bars}
        )
    return figure(
        traces,
        "Lead over the better baseline",
        (f"MAE saved ({unit.name}); 0 is no better", ""),
        comparison.simulated,
        140 + 26 * len(comparison.entries),
        xaxis={"rangemode": "tozero", "zeroline": True},
        yaxis={"autorange": "reversed"},
    )
