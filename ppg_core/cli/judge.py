"""`ppgdesk predict` and `ppgdesk agreement`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ppg_core.cli.options import Json, Rate, opened
from ppg_core.cli.options import pairs as named
from ppg_core.cli.output import FAILED, complain, emit, say, table
from ppg_core.errors import InputError, one_of

if TYPE_CHECKING:
    from ppg_core.agreement.pairs_file import PairsFile
    from ppg_core.evidence.model import Model


def predict(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A video or trace.")],
    age: Annotated[float | None, typer.Option(help="In years.")] = None,
    sex: Annotated[str | None, typer.Option(metavar="female|male")] = None,
    height_cm: float | None = None,
    weight_kg: float | None = None,
    model: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Use this model file.")
    ] = None,
    study: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Use the models that this study shows.")
    ] = None,
    rate_hz: Rate = None,
    as_json: Json = False,
) -> None:
    """Estimate with the starter models, or with others. A failed recording gets no estimate."""
    from ppg_core.analysis import analyze
    from ppg_core.evidence.card import RESEARCH_ONLY
    from ppg_core.person import SEXES, Person

    known_sex = None if sex is None else one_of("sex", sex.lower(), SEXES)
    person, models = Person(age, known_sex, height_cm, weight_kg), _models(model, study)
    analysis = analyze(file, rate_hz=rate_hz)
    if not analysis.verdict.passed:
        complain(
            " ".join(
                [
                    f"{file}: FAIL, so there is no estimate.",
                    *(r.message for r in analysis.verdict.reasons),
                ]
            )
        )
        raise typer.Exit(FAILED)
    answered = False
    for one in models:
        try:
            found = one.estimate(analysis, person)
        except InputError as error:
            complain(f"{one.card.name}: {error}")
            continue
        value, low, high = map(
            one.card.spec.analyte.base.show, (found.estimate, found.low, found.high)
        )
        head = (
            f"{found.model}: {value} {found.unit} (90% interval {low} to "
            f"{high}){' (simulated)' * found.simulated}"
        )
        notes = [one.card.outcome.in_words, *found.cautions]
        emit(as_json, asdict(found) | {"notice": RESEARCH_ONLY}, "\n  ".join([head, *notes]))
        answered = True
    if not answered:
        raise typer.Exit(FAILED)
    if not as_json:
        say(RESEARCH_ONLY)


def _models(files: list[Path] | None, folder: Path | None) -> list["Model"]:
    from ppg_core.evidence.model_file import load_model, starter_models

    if files:
        return [load_model(file) for file in files]
    if folder is None:
        return starter_models()
    from ppg_core.experiments.library import list_models

    with opened(folder) as study:
        if not (shown := [listed.load(study) for listed in list_models(study) if listed.shown]):
            raise InputError("This study shows no model. Choose one with `ppgdesk models show`.")
        return shown


def agreement(
    pairs: Annotated[
        Path,
        typer.Argument(
            metavar="PAIRS", help="CSV or Excel: reference, predicted and, if any, participant."
        ),
    ],
    unit: Annotated[
        str,
        typer.Option(metavar="mg/dL|mmol/L|g/dL|g/L", help="Of both columns, and of the results."),
    ],
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADER=FIELD", help="Read a column as reference, predicted or participant."
        ),
    ] = None,
    tab: Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's tab.")] = None,
    as_json: Json = False,
) -> None:
    """Metrics, Bland-Altman limits and error-grid zones for pairs of reference and estimate."""
    from ppg_core.agreement.grids import GRIDS, ZONES
    from ppg_core.agreement.metrics import METRICS
    from ppg_core.agreement.pairs import measure_agreement
    from ppg_core.agreement.pairs_file import read_pairs
    from ppg_core.analytes import analyte_in

    analyte = analyte_in(unit)
    read = read_pairs(pairs, analyte, analyte.unit(unit), named("--column", column), tab)
    found = measure_agreement(
        read.reference, read.predicted, unit, target=analyte.name, participants=read.participants
    )
    for warning in read.warnings:
        complain(warning)
    if read.skipped_lines:
        complain(
            f"Left out for a missing value: line {', '.join(map(str, read.skipped_lines[:20]))}."
        )
    labels = {name: metric.label for name, metric in METRICS.items() if name in found}
    rows = [
        {
            "Metric": label,
            "Value": _brief(found[name]),
            "95% interval": " to ".join(map(_brief, found["intervals"][name])),
        }
        for name, label in (labels | {"loa_low": "Lower limit", "loa_high": "Upper limit"}).items()
    ]
    zones = [
        {"Grid": g.label} | {z: str(found[n].count(z)) for z in ZONES}
        for n, g in GRIDS.items()
        if n in found
    ]
    head = f"{found['n']} pairs, in {found['unit']}\n{_what_was_read(read)}"
    keys = ("skipped_lines", "columns", "ignored_columns", "tab", "warnings")
    text = "\n\n".join([head, table(rows), table(zones)])
    emit(as_json, found | {key: getattr(read, key) for key in keys}, text.rstrip())


def _what_was_read(read: "PairsFile") -> str:
    used = ", ".join(f"{header!r} as {field}" for field, header in read.columns.items())
    words = f"Read {used}{f', from the tab {read.tab!r}' if read.tab else ''}."
    if read.ignored_columns:
        words += f" Ignored: {', '.join(map(repr, read.ignored_columns))}."
    if read.participants is None:
        return f"{words} With no participant column, each pair counts as another person."
    return f"{words} Participants: {len(set(read.participants))}."


def _brief(value: float | None) -> str:
    return "?" if value is None else f"{value:.4g}"
