"""The table at the top of Results: the two answers, and then the metrics."""

from html import escape

import streamlit as st

from ppg_core.analytes import Unit
from ppg_core.evidence.comparisons.versus import Versus
from ppg_core.evidence.scored import Scored
from ppg_core.plots import findings
from ppg_core.plots.metrics_table import Baseline, Row, baselines, metric_rows
from ppg_core.plots.style import MODEL_NAMES
from ppg_core.pulse.channels import CHANNELS
from ppg_core.web.widgets import Tone, cell, channel_label, help_tip, sign
from ppg_core.wording import phrase

_BASELINE = "Without the pulse"
_BASELINE_TIP = (
    "The best estimate that can be made with no video at all: a constant guess, or a model of age, "
    "sex, BMI and other details such as the site. A useful model must do better than this column."
)
_USEFUL_TIP = (
    "Yes means that the pulse tells more about the reference value than age, sex, BMI and the "
    "context do. It does not mean that the model is accurate enough for treatment."
)


def show(sides: list[Scored], versus: Versus | None, unit: Unit) -> None:
    """Draw the table for models that each have a conclusion."""
    others = baselines(sides)
    head = [f'<th scope="col">{channel_label(side.model.card.spec.channel)}</th>' for side in sides]
    head += [
        _baseline_heading(baseline, side if len(others) > 1 else None)
        for baseline, side in zip(others, sides, strict=False)
    ]
    answers = [*map(_answer, sides), f'<td colspan="{len(others)}"></td>']
    rows = [_row("Is the pulse useful?", _USEFUL_TIP, answers)]
    if len(sides) == len(CHANNELS):
        rows.append(
            _row(
                "Red or hue?",
                "",
                [f'<td colspan="{len(head)}">{_winner(sides, versus, unit)}</td>'],
            )
        )
    columns = [*(side.pairs for side in sides), *(baseline.pairs for baseline in others)]
    rows += [
        _row(
            row.label,
            row.explanation,
            _cells(row),
            row.met is not None,
        )
        for row in metric_rows(columns, unit)
    ]
    corner = "Simulated data" if sides[0].held_out.data.simulated else "Metric"
    st.html(
        '<div class="ppg-table ppg-metrics" role="group" tabindex="0" aria-label="Metrics">'
        f'<table><thead><tr><th scope="col">{corner}</th>{"".join(head)}</tr></thead>'
        f"<tbody>{''.join(rows)}</tbody></table></div>"
    )


def _baseline_heading(baseline: Baseline, side: Scored | None) -> str:
    """Name the baseline and, if the models have different recordings, whose it is scored on."""
    remark = baseline.label
    if side:
        remark = phrase(
            "{baseline}, on the recordings of the {model}",
            baseline=baseline.label,
            model=MODEL_NAMES[side.model.card.spec.channel],
        )
    tip = help_tip(f"{_BASELINE}: {remark}", _BASELINE_TIP)
    return f'<th scope="col">{_BASELINE}{tip}<small>{escape(remark)}</small></th>'


def _row(label: str, tip: str, cells: list[str], is_answer: bool = True) -> str:
    head = f'<th scope="row">{escape(label)}{help_tip(label, tip)}</th>'
    return f'<tr class="{"ppg-question" if is_answer else ""}">{head}{"".join(cells)}</tr>'


def _cells(row: Row) -> list[str]:
    if row.met is None:
        return [f"<td>{cell(text)}</td>" for text in row.cells]
    return [_marked(text, met) for text, met in zip(row.cells, row.met, strict=True)]


def _marked(text: str, is_good: bool, tip: str = "") -> str:
    """Return the cell of an answer. No is marked as strongly as Yes."""
    tone: Tone = "success" if is_good else "warning"
    return f'<td class="ppg-answer ppg-{tone}">{sign(tone)} {escape(text)}{tip}</td>'


def _answer(side: Scored) -> str:
    found = side.conclusion
    assert found is not None
    tip = help_tip(MODEL_NAMES[side.model.card.spec.channel], found.in_words)
    return _marked(found.short_answer, found.beats_baseline, tip)


def _winner(sides: list[Scored], versus: Versus | None, unit: Unit) -> str:
    if versus is None:
        return "The models cannot be compared, because they were scored on different participants."
    names: list[str] = list(CHANNELS)
    tip = help_tip("Red or hue?", findings.versus_explanation(versus, sides, names, unit))
    return escape(findings.versus_summary(versus, names)) + tip
