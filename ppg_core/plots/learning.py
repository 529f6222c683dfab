"""How a model was found: convergence, chosen features, importance, learning curve, confusion."""

from typing import Any

import plotly.graph_objects as go

from ppg_core.analytes import Unit
from ppg_core.evidence.card import Card, baselines_of
from ppg_core.evidence.comparisons.classification import CLASSES, ClassScores
from ppg_core.learn.families import FAMILIES, ErrorCurve
from ppg_core.learn.mggp.equation import chosen_point
from ppg_core.plots.style import ACCENT, COLOURS, NEUTRAL, figure, line, points
from ppg_core.wording import phrase

_BARS = 15
_LABEL = 22  # characters
_FITNESS = {
    "ga": "Relative RMSE + penalty (lower is better)",
    "cfs-ga": "Correlation (higher is better)",
}


def card_figures(card: Card, unit: Unit) -> dict[str, go.Figure]:
    """Draw the figures for which a model's card has data, by name."""
    per, figures = 1 / unit.factor, {}
    if card.importance:
        rises = {name: rise * per for name, rise in card.importance.items()}
        figures["importance"] = _bars(
            card,
            rises,
            "Feature importance",
            phrase("Rise in held-out MAE when<br>the feature is shuffled ({unit})", unit=unit.name),
        )
    if card.chosen_share:
        shares = {name: 100 * share for name, share in card.chosen_share.items()}
        figures["chosen"] = _bars(
            card, shares, "How often each feature is chosen", "Share of folds (%)", len(shares)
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
    names = {
        "best": "best feature set (one line per fold)",
        "shuffled": "with shuffled reference values",
    }
    traces = [
        line(range(1, len(curve) + 1), curve, names[kind], looks[kind][0], dash=looks[kind][1])
        | {"legendgroup": kind, "showlegend": fold == 0}
        for fold, curves in enumerate(card.selection_curves)
        for kind, curve in curves.items()
        if kind in names
    ]
    axes = ("Generation", _FITNESS.get(card.spec.select, "Fitness"))
    return figure(
        traces, "Progress of feature selection", axes, card.simulated, 380, showlegend=True
    )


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
    axes = ("Participants in the training set", phrase("Held-out MAE ({unit})", unit=unit.name))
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
    """Plot error against the tuned setting. The legend says which lines are held-out."""
    dial, channel = FAMILIES[card.spec.model].dial, card.spec.channel
    rmse = {value: error / unit.factor for value, error in curve.rmse}
    ends = [min(rmse, default=0), max(rmse, default=0)]
    levels = {"mean": ("always guessing the mean (held-out)", "dash")}
    if dial:
        rows = "tuning error (not held-out)"
        levels["model"] = ("the model (held-out)", "dot")
    else:
        rows = "held-out error (number of trees fixed in advance)"
    traces = [
        line(rmse, rmse.values(), rows, COLOURS[channel])
        | {"mode": "lines+markers" if dial else "lines"},
        _ring(
            card,
            curve.used,
            rmse.get(curve.used),
            phrase("value used: {value:g}", value=curve.used),
        ),
    ]
    for who, (name, dash) in levels.items():
        if level := card.outcome.scores[who].get("rmse"):
            traces.append(line(ends, [level.value / unit.factor] * 2, name, dash=dash))
    setting = dial.label if dial else "Trees"
    return figure(
        traces,
        phrase("Error against {setting}", setting=setting.partition(" (")[0].lower()),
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
    axes = ("Generation", phrase("RMSE on the search data ({unit})", unit=unit.name))
    return figure(traces, "Progress of the MGGP search", axes, card.simulated, 380, showlegend=True)


def _pareto(card: Card, unit: Unit) -> go.Figure:
    complexity, *errors = zip(*card.front, strict=True)
    search, unseen = ([value / unit.factor for value in values] for values in errors)
    at = chosen_point(card.front, card.spec.max_complexity)
    chosen = (
        "chosen automatically: complexity {complexity}"
        if card.spec.max_complexity is None
        else "chosen by the user: complexity {complexity}"
    )
    traces = [
        line(complexity, search, "data used in the search", dash="dash"),
        points(complexity, unseen, "data not used in the search", card.spec.channel),
        _ring(card, complexity[at], unseen[at], phrase(chosen, complexity=complexity[at])),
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
        ("Predicted class", "True class"),
        simulated,
        320,
        yaxis={"autorange": "reversed"},
    )
