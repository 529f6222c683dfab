"""How a model was found: convergence, chosen features, importance, learning curve, confusion."""

from typing import Any

import plotly.graph_objects as go

from ppg_core.analytes import Unit
from ppg_core.evidence.card import Card, baselines_of
from ppg_core.evidence.comparisons.classification import CLASSES, ClassScores
from ppg_core.learn.families import FAMILIES, ErrorCurve
from ppg_core.learn.mggp.equation import chosen_point
from ppg_core.plots.style import ACCENT, COLOURS, NEUTRAL, figure, line, points

_BARS = 15
_LABEL = 22  # characters
_FITNESS = {
    "ga": "Relative RMSE + penalty (lower is better)",
    "cfs-ga": "Correlation (higher is better)",
}


def card_figures(card: Card, unit: Unit) -> dict[str, go.Figure]:
    """Those that this model has something for."""
    per, figures = 1 / unit.factor, {}
    if card.importance:
        rises = {name: rise * per for name, rise in card.importance.items()}
        figures["importance"] = _bars(
            card, rises, "Feature importance", f"Rise in held-out MAE when shuffled ({unit.name})"
        )
    if card.chosen_share:
        shares = {name: 100 * share for name, share in card.chosen_share.items()}
        figures["chosen"] = _bars(
            card, shares, "How often each feature is chosen", "Folds (%)", len(shares)
        )
    if card.selection_curves:
        figures["selection"] = _selection(card)
    if card.learning_curve:
        figures["learning-curve"] = _learning_curve(card, unit)
    if card.error_curve:
        figures["error-curve"] = _error_curve(card, card.error_curve, unit)
    if card.front:
        figures["convergence"], figures["pareto"] = _search(card, unit), _pareto(card, unit)
    return figures


def _bars(
    card: Card, values: dict[str, float], title: str, axis: str, most: int = _BARS
) -> go.Figure:
    names, labels = list(values)[:most], card.spec.feature_labels
    bar = {
        "type": "bar",
        "orientation": "h",
        "name": title,
        "y": [f"{name} {_short(labels[name])}" for name in names],
        "x": [values[name] for name in names],
        "hovertext": [labels[name] for name in names],
        "marker": {"color": COLOURS[card.spec.channel]},
    }
    upright = {"autorange": "reversed", "dtick": 1, "title": {"text": ""}}
    return figure([bar], title, (axis, ""), card.simulated, 130 + 20 * len(names), yaxis=upright)


def _short(label: str) -> str:
    label = label.split(",")[0].split(" (")[0]
    return label if len(label) <= _LABEL else label[: _LABEL - 1] + "…"


def _selection(card: Card) -> go.Figure:
    looks = {"best": (COLOURS[card.spec.channel], "solid"), "shuffled": (NEUTRAL, "dash")}
    names = {"best": "best subset, a line a fold", "shuffled": "with shuffled targets"}
    traces = [
        line(range(1, len(curve) + 1), curve, names[kind], looks[kind][0], dash=looks[kind][1])
        | {"legendgroup": kind, "showlegend": fold == 0}
        for fold, curves in enumerate(card.selection_curves)
        for kind, curve in curves.items()
        if kind in names
    ]
    axes = ("Generation", _FITNESS.get(card.spec.select, "Fitness"))
    return figure(traces, "GA convergence", axes, card.simulated, 380, showlegend=True)


def _learning_curve(card: Card, unit: Unit) -> go.Figure:
    sizes = [point.participants for point in card.learning_curve]
    maes = [point.mae.scaled(1 / unit.factor) for point in card.learning_curve]
    bars = {
        "array": [m.high - m.value for m in maes],
        "arrayminus": [m.value - m.low for m in maes],
    }
    baseline = [point.demographics_mae / unit.factor for point in card.learning_curve]
    traces = [
        points(sizes, [m.value for m in maes], "model", card.spec.channel)
        | {"mode": "lines+markers", "error_y": bars},
        line(sizes, baseline, baselines_of(card.spec.target)["demographics"], dash="dash"),
    ]
    axes = ("Participants trained on", f"Held-out MAE ({unit.name})")
    return figure(
        traces,
        "Learning curve",
        axes,
        card.simulated,
        380,
        showlegend=True,
        xaxis={"tickvals": sizes},
        yaxis={"rangemode": "tozero"},
    )


def _error_curve(card: Card, curve: ErrorCurve, unit: Unit) -> go.Figure:
    """The legend says which rows each line is of, so that this stays in a download."""
    dial, channel = FAMILIES[card.spec.model].dial, card.spec.channel
    rmse = {value: error / unit.factor for value, error in curve.rmse}
    ends = [min(rmse, default=0), max(rmse, default=0)]
    levels = {"mean": ("guessing the mean, held out", "dash")}
    if dial:
        rows = "the rows that chose it; not held out"
        levels["model"] = ("the model, held out", "dot")
    else:
        rows = "held out; the number was set beforehand"
    traces = [
        line(rmse, rmse.values(), rows, COLOURS[channel])
        | {"mode": "lines+markers" if dial else "lines"},
        _ring(card, curve.used, rmse.get(curve.used), f"used: {curve.used:g}"),
    ]
    for who, (name, dash) in levels.items():
        if level := card.outcome.scores[who].get("rmse"):
            traces.append(line(ends, [level.value / unit.factor] * 2, name, dash=dash))
    setting = dial.label if dial else "Trees"
    return figure(
        traces,
        f"Error against {setting.partition(' (')[0].lower()}",
        (setting, f"RMSE ({unit.name})"),
        card.simulated,
        380,
        showlegend=True,
        xaxis={"tickvals": list(rmse)} if dial else {},
        yaxis={"rangemode": "tozero"},
    )


def _ring(card: Card, x: float, y: float | None, name: str) -> dict[str, Any]:
    look = {"symbol": "circle-open", "size": 16, "color": ACCENT, "line": {"width": 2.5}}
    return points([x], [y], name, card.spec.channel, **look) | {"cliponaxis": False}


def _search(card: Card, unit: Unit) -> go.Figure:
    looks = ((COLOURS[card.spec.channel], "solid"), (NEUTRAL, "dash"))
    traces = [
        line(
            range(1, len(curve) + 1),
            [value / unit.factor for value in curve],
            name,
            colour,
            dash=dash,
        )
        for (name, curve), (colour, dash) in zip(
            list(card.search_curves.items())[:2], looks, strict=False
        )
    ]
    axes = ("Generation", f"RMSE on the search rows ({unit.name})")
    return figure(traces, "MGGP convergence", axes, card.simulated, 380, showlegend=True)


def _pareto(card: Card, unit: Unit) -> go.Figure:
    complexity, *errors = zip(*card.front, strict=True)
    search, unseen = ([value / unit.factor for value in values] for values in errors)
    at = chosen_point(card.front, card.spec.max_complexity)
    how = "chosen" if card.spec.max_complexity is None else "chosen by hand"
    traces = [
        line(complexity, search, "rows searched on", dash="dash"),
        points(complexity, unseen, "rows kept out of the search", card.spec.channel),
        _ring(card, complexity[at], unseen[at], f"{how}: complexity {complexity[at]}"),
    ]
    axes = ("Complexity", f"RMSE ({unit.name})")
    scale = {
        "type": "log",
        "tickvals": [first * 10**power for power in range(5) for first in (1, 3)],
    }
    return figure(traces, "Pareto front", axes, card.simulated, 380, showlegend=True, xaxis=scale)


def confusion_figure(scores: ClassScores, simulated: bool) -> go.Figure:
    names = [name.replace(" ", "<br>") for name in CLASSES]
    heat = {
        "type": "heatmap",
        "name": "beats",
        "x": names,
        "y": names,
        "z": scores.confusion,
        "texttemplate": "%{z}",
        "colorscale": "Cividis",
        "showscale": False,
    }
    return figure(
        [heat],
        scores.label,
        ("Answer", "True class"),
        simulated,
        320,
        yaxis={"autorange": "reversed"},
    )
