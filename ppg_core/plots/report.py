"""A report as one HTML file that needs no network: flow, method, figures and TRIPOD+AI items."""

from dataclasses import dataclass, field
from pathlib import Path

import jinja2
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from ppg_core import __version__
from ppg_core.agreement.grids import GRIDS
from ppg_core.analytes import Unit
from ppg_core.clock import now
from ppg_core.evidence.card import COVERAGE, RESEARCH_ONLY, Card
from ppg_core.evidence.model import HeldOut, Model
from ppg_core.evidence.results import BEST_OF_MANY, Comparison
from ppg_core.learn.equation_text import as_python
from ppg_core.learn.families import FAMILIES
from ppg_core.learn.mggp.equation import Equation
from ppg_core.learn.spec import Spec
from ppg_core.plots import cautions, tables
from ppg_core.plots.agreement import Scatter, bland_altman_figure, grid_figure, regression_figure
from ppg_core.plots.learning import card_figures
from ppg_core.plots.style import COLOURS, figure, points
from ppg_core.recipes import get_recipe

_HERE = Path(__file__).parent
DOWNLOADS_SCRIPT = _HERE / "downloads.js"
_YOURS = "To be written by the authors."


@dataclass(frozen=True)
class _Section:
    title: str
    text: str = ""
    listings: list[tables.Rows] = field(default_factory=list)
    figures: list[go.Figure] = field(default_factory=list)
    code: str = ""


def model_report(model: Model, held_out: HeldOut, unit: Unit) -> str:
    """`held_out` is the study as it is now, which may have grown since the model was trained."""
    card, core = model.card, model.final.predictor.core
    counts = f"{card.outcome.participants} participants and {card.outcome.recordings} recordings"
    sections = [
        _Section(
            "Result",
            f"{card.outcome.in_words} Held-out figures at training for {counts}, with 95% "
            "intervals.",
            [tables.score_rows(card.outcome.scores, unit)],
        ),
        _Section("Participant flow", "", [tables.flow_rows(card.flow, card.recordings)]),
        _Section("Method", _method([card.spec]), [tables.card_rows(card, unit)]),
        *_agreement(card, held_out, unit),
        _Section(
            "Errors by group", "Groups of under 3 are left out.", [tables.subgroup_rows(card, unit)]
        ),
        _Section("The model", figures=list(card_figures(card, unit).values())),
    ]
    if isinstance(core, Equation):
        sections.append(_Section("The equation", code=equation_module(model)))
    output = f"An estimate in {unit.name} with a {COVERAGE:.0%} conformal prediction interval."
    sections.append(_tripod([card.spec], card.source, counts, output))
    return _render(f"Model report: {card.name}", card.simulated, sections)


def equation_module(model: Model) -> str:
    spec = model.card.spec
    about = (
        f"Estimates {spec.target} in {spec.analyte.base.name} from the {spec.channel} features of "
        f"the {spec.recipe} recipe."
    )
    return as_python(
        model.final.predictor, about + "\nTrained on simulated data." * model.card.simulated
    )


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


def comparison_report(comparison: Comparison, unit: Unit, source: str) -> str:
    specs = [entry.spec for entry in comparison.entries]
    scored = {(e.spec.recipe, e.spec.channel): e for e in comparison.entries}
    flow = [
        {
            "Recipe and channel": ", ".join(key),
            "Left out": "; ".join(f"{r}: {n}" for r, n in e.flow.items()) or "none",
        }
        | {
            "Scored": f"{e.outcome.participants} participants, {e.outcome.recordings} recordings"
            if e.outcome
            else "none"
        }
        for key, e in scored.items()
    ]
    sections = [
        _Section(
            "Result",
            BEST_OF_MANY,
            [tables.comparison_rows(comparison, unit)],
            [comparison_figure(comparison, unit)],
        ),
        _Section("Participant flow", "", [flow]),
        _Section(
            "Method",
            f"{_method(specs)} {tables.method_in_words(specs[0])} All models share the same folds.",
        ),
        _tripod(specs, source, "those under Participant flow", f"An estimate in {unit.name}."),
    ]
    return _render(f"Comparison of {specs[0].target} models", comparison.simulated, sections)


def _agreement(card: Card, held_out: HeldOut, unit: Unit) -> list[_Section]:
    data = held_out.data
    if len(data) < 2:
        return []
    pairs = data.pairs(held_out.answers["model"])
    scatter = Scatter(pairs, card.spec.channel, unit, card.simulated or data.simulated)
    text = (
        f"The study's {len(data)} usable recordings of {data.participant_count} participants "
        "today, each estimated by a model that never trained on that person. "
        f"{cautions.differs_from_card(card, held_out)} {cautions.unlikely_references(data, unit)} "
        f"{tables.LIMITS_METHOD}"
    )
    figures = [bland_altman_figure(scatter), regression_figure(scatter)]
    sections = [_Section("Agreement", text, [tables.limit_rows(pairs, unit)], figures)]
    for name, grid in GRIDS.items() if data.analyte.has_grids else ():
        zones = tables.zone_rows(pairs, held_out.answers, name)
        sections.append(_Section(f"{grid.label} grid", "", [zones], [grid_figure(scatter, name)]))
    return sections


def _method(specs: list[Spec]) -> str:
    recipes = dict.fromkeys(spec.recipe for spec in specs)
    return " ".join(f"Recipe {name}: {get_recipe(name).summary}" for name in recipes) + (
        " Imputing, scaling, selection and tuning were fitted inside each training fold. Intervals "
        "come from resampling participants."
    )


def _tripod(specs: list[Spec], source: str, counts: str, output: str) -> _Section:
    spec = specs[0]
    families = ", ".join(dict.fromkeys(FAMILIES[s.model].label for s in specs))
    items = {
        "Title, abstract, background, objectives": _YOURS,
        "Data source": source,
        "Study dates, setting, eligibility, treatments": _YOURS,
        "Data preparation": (
            "Each recording was checked automatically; a reviewer could overrule the verdict."
        ),
        "Outcome": (
            f"{spec.analyte.label} by lab or meter, the lab's first. HI and LO readings were left "
            "out."
        ),
        "Blinding": (
            "Collect hides estimates until the reference is saved or put off. Imported values "
            "were entered elsewhere."
        ),
        "Predictors": f"{_method(specs)} No predictor was measured by hand.",
        "Sample size": f"All usable data: {counts}. Its justification is for the authors.",
        "Missing data": (
            "A missing feature took the training fold's median. A recording without a reference "
            "was left out."
        ),
        "Analytical methods": (
            f"{families}. {tables.method_in_words(spec)} Validation is internal, not external."
        ),
        "Class imbalance": "Not applicable to regression; no resampling was done.",
        "Fairness": (
            "A model's own report gives errors by sex, age, device and reference range. Skin tone "
            "is not recorded."
        ),
        "Model output": output,
        "Participant flow, performance": "See the sections above.",
        "Model specification": "A model file holds every parameter.",
        "Code": f"PPG Desk {__version__}, MIT licence.",
        (
            "Ethics, funding, conflicts, protocol, registration, data sharing, patient involvement"
        ): _YOURS,
        "Interpretation, limitations, usability": _YOURS,
    }
    rows = [{"Topic": topic, "What the app knows": answer} for topic, answer in items.items()]
    return _Section(
        "TRIPOD+AI", "By topic; check it against the official checklist before you submit.", [rows]
    )


def _render(title: str, simulated: bool, sections: list[_Section]) -> str:
    template = jinja2.Template((_HERE / "report.html").read_text(encoding="utf-8"), autoescape=True)
    return template.render(
        title=title,
        simulated=simulated,
        sections=sections,
        notice=RESEARCH_ONLY,
        made=f"Made by PPG Desk {__version__} on {now()[:10]}.",
        plotly=get_plotlyjs(),
        downloads=DOWNLOADS_SCRIPT.read_text(encoding="utf-8"),
    )
