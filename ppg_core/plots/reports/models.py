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
from ppg_core.plots.bland_altman import bland_altman_figure
from ppg_core.plots.error_grid import grid_figure
from ppg_core.plots.learning import card_figures
from ppg_core.plots.regression import regression_figure
from ppg_core.plots.reports.checklists import tripod
from ppg_core.plots.reports.cohort import cohort_sections
from ppg_core.plots.reports.method import VALIDATIONS, method_text
from ppg_core.plots.reports.page import Listing, Section, render
from ppg_core.plots.scatter import Scatter
from ppg_core.plots.stages import colours_figure, stages_figure
from ppg_core.wording import listed, phrase, sentences

REFIT = (
    "This equation was fitted to all participants. The held-out results come from other "
    "equations, one for each fold. This equation itself can be tested only on new participants."
)
RULE = phrase(
    "The pulse is said to improve the estimate only if two conditions are met. First, the "
    "estimates must correlate with the reference values at z ≥ {z} after everything else that is "
    "known about the participants has been regressed out. This test counts participants, not "
    "recordings. Second, the model's errors must be smaller than those of always guessing the "
    "mean of the test set.",
    z=CLEAR_Z,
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
    """Write a report as one HTML page."""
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
        sentences(
            *(
                phrase("Test set of {model}: {size}.", model=title, size=tables.size_in_words(data))
                for title, data in datasets.items()
            )
        ),
        phrase(
            "The output is an estimate in {unit}, with a {aim:.0%} conformal prediction interval.",
            unit=unit.name,
            aim=COVERAGE,
        ),
        validation=kind,
        tried=report.tried,
        has_skin_tone=any(knows_skin_tone(data) for data in datasets.values()),
        cohort=report.cohort,
        titles=[section.title for section in sections],
    )
    is_validation = all(side.scored.new_only for side in sides)
    heading = "Validation report: {names}" if is_validation else "Model report: {names}"
    names = listed([side.scored.model.card.name for side in sides])
    return render(phrase(heading, names=names), report.simulated, [*sections, checklist])


def _result(side: Side, unit: Unit) -> Section:
    scored, card, held_out = side.scored, side.scored.model.card, side.scored.held_out
    title = f"{side.title}: {card.name}"
    if not (outcome := scored.outcome):
        words = "This study has too few usable recordings to score this model."
        return Section(title, sentences(words, held_out.data.left_out_in_words))
    text = [
        outcome.in_words,
        *findings.basis_in_words(scored),
        cautions.unlikely_references(held_out.data, unit),
        cautions.single_beat(card.spec.recipe),
        sentences(
            findings.errors_in_words(scored, unit),
            findings.coverage_in_words(held_out, unit),
            "Numbers in brackets are 95% confidence intervals.",
        ),
    ]
    return Section(title, text, [tables.score_rows(outcome, unit, card.spec.target)])


def _versus(report: Report) -> Section | None:
    if len(report.sides) < 2:
        return None
    sides, names = [side.scored for side in report.sides], [side.title for side in report.sides]
    if not report.versus:
        return Section(
            "Red or hue",
            "The two models cannot be compared, because their test sets share fewer than "
            "2 participants.",
        )
    words = findings.versus_in_words(report.versus, sides, names, report.unit)
    return Section(
        "Red or hue", [words, cautions.unlike_samples(*(s.held_out.data for s in sides))]
    )


def _method(report: Report) -> Section:
    specs = [side.scored.model.card.spec for side in report.sides]
    text = [method_text(specs, report.sides[0].scored.kind), RULE]
    if len({side.scored.kind for side in report.sides}) > 1:
        text.append(
            "The two models were validated in different ways. The checklist at the end of this "
            "report describes the first model."
        )
        text += [f"{side.title}: {VALIDATIONS[side.scored.kind]}" for side in report.sides]
    if not (example := report.example):
        return Section("Method", text)
    stages = (
        stages_figure(example.with_recipe(spec.recipe, spec.analysis_version), spec.channel)
        for spec in specs
    )
    figures = [figure for figure in (colours_figure(example), *stages) if figure]
    shown = Section(
        "An example recording",
        "This is the first recording that was scored. It was not chosen for its quality.",
        figures=figures,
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
            phrase("{name} error grid", name=grid.label),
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
        sentences(
            "Each estimate comes from a model that was not trained on that participant.",
            tables.LIMITS_METHOD,
        ),
        [Listing(tables.limit_rows(side.scored.pairs, unit), side.title) for side in sides],
        [draw(one) for draw in (bland_altman_figure, regression_figure) for one in scatters],
        parts=parts,
    )


def _within(sides: list[Side], unit: Unit) -> Section | None:
    text = [
        f"{side.title}: {findings.tracking_in_words(tracking, unit)}"
        for side in sides
        if side.scored.outcome and (tracking := side.scored.outcome.tracking)
    ]
    return Section("Changes within a participant", text) if text else None


def _failures(sides: list[Side], unit: Unit) -> Section | None:
    parts = [
        Section(
            s.title, listings=[tables.subgroup_rows(subgroups(s.scored.held_out), unit, s.passes)]
        )
        for s in sides
    ]
    return Section("Results by subgroup", tables.SUBGROUPS_METHOD, parts=parts) if parts else None


def _model(side: Side, unit: Unit) -> Section:
    """Describe one model. A validation report leaves out the results from training."""
    model, trained_here = side.scored.model, not side.scored.new_only
    has_equation = isinstance(model.final.predictor.core, Equation)
    figures = card_figures(model.card, unit) if trained_here else {}
    return Section(
        side.title,
        [
            "These results are from the time of training." if trained_here else "",
            REFIT if has_equation and trained_here else "",
        ],
        [tables.card_rows(model.card, unit if trained_here else None)],
        list(figures.values()),
        equation_module(model) if has_equation else "",
    )


def equation_module(model: Model) -> str:
    """Write an MGGP model's equation as a Python module."""
    spec = model.card.spec
    about = phrase(
        "This equation estimates {target} in {unit} from the {channel} features of the {recipe} "
        "recipe.",
        target=spec.target,
        unit=spec.analyte.base.name,
        channel=spec.channel,
        recipe=spec.recipe,
    )
    lines = [about, "It was trained on simulated data."] if model.card.simulated else [about]
    return as_python(model.final.predictor, "\n".join(lines))
