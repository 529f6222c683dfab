"""The report of trained models."""

from ppg_core.agreement.grids import GRIDS
from ppg_core.analytes import Unit
from ppg_core.evidence.card import COVERAGE, Card
from ppg_core.evidence.model import HeldOut, Model
from ppg_core.learn.equation_text import as_python
from ppg_core.learn.mggp.equation import Equation
from ppg_core.plots import cautions, tables
from ppg_core.plots.agreement import Scatter, bland_altman_figure, grid_figure, regression_figure
from ppg_core.plots.learning import card_figures
from ppg_core.plots.reports.checklists import method_text, tripod
from ppg_core.plots.reports.page import Section, render


def model_report(model: Model, held_out: HeldOut, unit: Unit) -> str:
    """`held_out` is the study as it is now, which may have grown since the model was trained."""
    card, core = model.card, model.final.predictor.core
    counts = f"{card.outcome.participants} participants and {card.outcome.recordings} recordings"
    sections = [
        Section(
            "Result",
            f"{card.outcome.in_words} Held-out figures at training for {counts}, with 95% "
            "intervals.",
            [tables.score_rows(card.outcome.scores, unit)],
        ),
        Section("Participant flow", "", [tables.flow_rows(card.flow, card.recordings)]),
        Section("Method", method_text([card.spec]), [tables.card_rows(card, unit)]),
        *_agreement(card, held_out, unit),
        Section(
            "Errors by group", "Groups of under 3 are left out.", [tables.subgroup_rows(card, unit)]
        ),
        Section("The model", figures=list(card_figures(card, unit).values())),
    ]
    if isinstance(core, Equation):
        sections.append(Section("The equation", code=equation_module(model)))
    output = f"An estimate in {unit.name} with a {COVERAGE:.0%} conformal prediction interval."
    sections.append(tripod([card.spec], card.source, counts, output))
    return render(f"Model report: {card.name}", card.simulated, sections)


def equation_module(model: Model) -> str:
    spec = model.card.spec
    about = (
        f"Estimates {spec.target} in {spec.analyte.base.name} from the {spec.channel} features of "
        f"the {spec.recipe} recipe."
    )
    return as_python(
        model.final.predictor, about + "\nTrained on simulated data." * model.card.simulated
    )


def _agreement(card: Card, held_out: HeldOut, unit: Unit) -> list[Section]:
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
    sections = [Section("Agreement", text, [tables.limit_rows(pairs, unit)], figures)]
    for name, grid in GRIDS.items() if data.analyte.has_grids else ():
        zones = tables.zone_rows(pairs, held_out.answers, name)
        sections.append(Section(f"{grid.label} grid", "", [zones], [grid_figure(scatter, name)]))
    return sections
