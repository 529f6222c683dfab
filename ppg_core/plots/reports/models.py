"""The report of a red and a hue model: as cross-validated, or on people who are new to them."""

from dataclasses import dataclass

from ppg_core.agreement.grids import GRIDS
from ppg_core.analysis import Analysis
from ppg_core.analytes import Unit
from ppg_core.evidence.card import COVERAGE
from ppg_core.evidence.cohort import Cohort
from ppg_core.evidence.comparisons.versus import Versus
from ppg_core.evidence.context import CLEAR_Z
from ppg_core.evidence.model import Model
from ppg_core.evidence.scored import Scored
from ppg_core.evidence.subgroups import PassRates, knows_skin_tone, subgroups
from ppg_core.learn.equation_text import as_python
from ppg_core.learn.mggp.equation import Equation
from ppg_core.plots import cautions, findings, tables
from ppg_core.plots.agreement import Scatter, bland_altman_figure, grid_figure, regression_figure
from ppg_core.plots.learning import card_figures
from ppg_core.plots.reports.checklists import method_text, tripod
from ppg_core.plots.reports.cohort import cohort_sections
from ppg_core.plots.reports.page import Listing, Section, render
from ppg_core.plots.stages import colours_figure, stages_figure

REFIT = (
    "This equation is a refit on everyone. The held-out figures are of the folds' own equations, "
    "which differ from it; only new people can test this one."
)
RULE = (
    "A model is called better only if, with everything else known of the people regressed out, its "
    f"estimates correlate with the references at z ≥ {CLEAR_Z}, counting participants, and it errs "
    "less than those people's own mean."
)


@dataclass(frozen=True)
class Side:
    scored: Scored
    title: str
    passes: PassRates


@dataclass(frozen=True)
class Report:
    sides: list[Side]
    versus: Versus | None
    tried: str  # how many models were, in words
    source: str  # of the people scored
    cohort: Cohort
    example: Analysis | None  # one of the recordings
    unit: Unit
    simulated: bool


def model_report(report: Report) -> str:
    sides, unit = report.sides, report.unit
    scored = [side for side in sides if side.scored.outcome]
    specs, kind = [side.scored.model.card.spec for side in sides], sides[0].scored.kind
    found = [
        Section("Result", report.tried, parts=[_result(side, unit) for side in sides]),
        _versus(report),
        *cohort_sections(report.cohort, unit),
        _method(report),
        _agreement(scored, report),
        _within(scored, unit),
        _failures(scored, unit),
        Section("The models", parts=[_model(side, unit) for side in sides]),
    ]
    sections = [section for section in found if section]
    datasets = {side.title: side.scored.held_out.data for side in sides}
    checklist = tripod(
        specs,
        report.source,
        "; ".join(f"{title}, {tables.size_in_words(data)}" for title, data in datasets.items()),
        f"An estimate in {unit.name} with a {COVERAGE:.0%} conformal prediction interval.",
        validation=kind,
        tried=report.tried,
        has_skin_tone=any(knows_skin_tone(data) for data in datasets.values()),
        cohort=report.cohort,
        titles=[section.title for section in sections],
    )
    what = "Validation" if all(side.scored.new_only for side in sides) else "Model"
    names = " and ".join(side.scored.model.card.name for side in sides)
    return render(f"{what} report: {names}", report.simulated, [*sections, checklist])


def _result(side: Side, unit: Unit) -> Section:
    scored, card, held_out = side.scored, side.scored.model.card, side.scored.held_out
    title = f"{side.title}: {card.name}"
    if not (outcome := scored.outcome):
        words = f"This study has too little to score it on.{held_out.data.left_out_in_words}"
        return Section(title, words)
    text = [
        outcome.in_words,
        *findings.basis_in_words(scored),
        cautions.unlikely_references(held_out.data, unit),
        cautions.single_beat(card.spec.recipe),
        f"{findings.errors_in_words(scored, unit)} {findings.coverage_in_words(held_out, unit)} "
        "Brackets are 95% intervals.",
    ]
    return Section(title, text, [tables.score_rows(outcome, unit, card.spec.target)])


def _versus(report: Report) -> Section | None:
    if len(report.sides) < 2:
        return None
    sides, names = [side.scored for side in report.sides], [side.title for side in report.sides]
    if not report.versus:
        return Section("Red or hue", "The two are not scored on the same people.")
    words = findings.versus_in_words(report.versus, sides, names, report.unit)
    return Section(
        "Red or hue", [words, cautions.unlike_samples(*(s.held_out.data for s in sides))]
    )


def _method(report: Report) -> Section:
    specs = [side.scored.model.card.spec for side in report.sides]
    text = [method_text(specs, report.sides[0].scored.kind), RULE]
    if len({side.scored.kind for side in report.sides}) > 1:
        kinds = "; ".join(f"{side.title}, {side.scored.kind}" for side in report.sides)
        text.append(f"The two are validated differently ({kinds}). The checklist is of the first.")
    if not (example := report.example):
        return Section("Method", text)
    stages = (
        stages_figure(example.with_recipe(spec.recipe, spec.analysis_version), spec.channel)
        for spec in specs
    )
    figures = [figure for figure in (colours_figure(example), *stages) if figure]
    shown = Section(
        "One recording", "The first that was scored; not chosen for its looks.", figures=figures
    )
    return Section("Method", text, parts=[shown])


def _agreement(sides: list[Side], report: Report) -> Section | None:
    if not sides:
        return None
    unit = report.unit
    scatters = [
        Scatter(s.scored.pairs, s.scored.model.card.spec.channel, unit, report.simulated)
        for s in sides
    ]
    parts = [
        Section(
            f"{grid.label} grid",
            listings=[
                Listing(tables.zone_rows(s.scored.pairs, s.scored.held_out.answers, name), s.title)
                for s in sides
            ],
            figures=[grid_figure(scatter, name) for scatter in scatters],
        )
        for name, grid in GRIDS.items()
        if sides[0].scored.pairs.analyte.has_grids
    ]
    return Section(
        "Agreement",
        f"Each estimate is by a model that never trained on that person. {tables.LIMITS_METHOD}",
        [Listing(tables.limit_rows(side.scored.pairs, unit), side.title) for side in sides],
        [draw(one) for draw in (bland_altman_figure, regression_figure) for one in scatters],
        parts=parts,
    )


def _within(sides: list[Side], unit: Unit) -> Section | None:
    text = [
        f"{side.title}. {findings.tracking_in_words(tracking, unit)}"
        for side in sides
        if side.scored.outcome and (tracking := side.scored.outcome.tracking)
    ]
    return Section("Within a person", text) if text else None


def _failures(sides: list[Side], unit: Unit) -> Section | None:
    parts = [
        Section(
            s.title, listings=[tables.subgroup_rows(subgroups(s.scored.held_out), unit, s.passes)]
        )
        for s in sides
    ]
    return Section("Where it fails", tables.SUBGROUPS_METHOD, parts=parts) if parts else None


def _model(side: Side, unit: Unit) -> Section:
    """A validation shows none of the figures from training."""
    model, trained_here = side.scored.model, not side.scored.new_only
    has_equation = isinstance(model.final.predictor.core, Equation)
    figures = card_figures(model.card, unit) if trained_here else {}
    return Section(
        side.title,
        ["As it was at training." * trained_here, REFIT * (has_equation and trained_here)],
        [tables.card_rows(model.card, unit if trained_here else None)],
        list(figures.values()),
        equation_module(model) if has_equation else "",
    )


def equation_module(model: Model) -> str:
    spec = model.card.spec
    about = (
        f"Estimates {spec.target} in {spec.analyte.base.name} from the {spec.channel} features of "
        f"the {spec.recipe} recipe."
    )
    return as_python(
        model.final.predictor, about + "\nTrained on simulated data." * model.card.simulated
    )
