"""`ppgdesk predict` and `ppgdesk agreement`."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ppg_core.cli.options import Json, Rate, opened
from ppg_core.cli.options import pairs as named
from ppg_core.cli.output import FAILED, complain, emit, say, table
from ppg_core.errors import InputError, one_of
from ppg_core.wording import listed, phrase, plural, sentences

if TYPE_CHECKING:
    from ppg_core.agreement.pairs_file import PairsFile
    from ppg_core.evidence.model import Model


def predict(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A video or trace file.")],
    age: Annotated[float | None, typer.Option(help="The participant's age, in years.")] = None,
    sex: Annotated[
        str | None, typer.Option(metavar="female|male", help="The participant's sex.")
    ] = None,
    height_cm: Annotated[
        float | None, typer.Option(help="The participant's height, in cm.")
    ] = None,
    weight_kg: Annotated[
        float | None, typer.Option(help="The participant's weight, in kg.")
    ] = None,
    model: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Use this model file. Repeat the option for more."),
    ] = None,
    study: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Use the models that this study shows on its Collect page."
        ),
    ] = None,
    rate_hz: Rate = None,
    as_json: Json = False,
) -> None:
    """Estimate blood values from one recording.

    The starter models are used, unless you give --model or --study. A recording with the verdict
    FAIL gets no estimate. For research use only.
    """
    from ppg_core.analysis import analyze
    from ppg_core.evidence.card import RESEARCH_ONLY
    from ppg_core.person import SEXES, Person

    known_sex = None if sex is None else one_of("sex", sex.lower(), SEXES)
    person, models = Person(age, known_sex, height_cm, weight_kg), _models(model, study)
    analysis = analyze(file, rate_hz=rate_hz)
    if not analysis.verdict.passed:
        failed = phrase("{file}: The verdict is FAIL, so there is no estimate.", file=file)
        complain(sentences(failed, *(reason.message for reason in analysis.verdict.reasons)))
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
        head = sentences(
            phrase(
                "{model}: {value} {unit} (90% prediction interval: {low} to {high}).",
                model=found.model,
                value=value,
                unit=found.unit,
                low=low,
                high=high,
            ),
            "This estimate is based on simulated data." if found.simulated else "",
        )
        notes = [one.card.outcome.in_words, *found.cautions]
        emit(as_json, asdict(found) | {"notice": RESEARCH_ONLY}, "\n  ".join([head, *notes]))
        answered = True
    if not answered:
        raise typer.Exit(FAILED)
    if not as_json:
        say(RESEARCH_ONLY)


def _models(files: list[Path] | None, folder: Path | None) -> list["Model"]:
    """Load the given model files, or else a study's shown models, or else the starter models."""
    from ppg_core.evidence.model_file import load_model, starter_models

    if files:
        return [load_model(file) for file in files]
    if folder is None:
        return starter_models()
    from ppg_core.experiments.library import list_models

    with opened(folder) as study:
        if not (shown := [one.load(study) for one in list_models(study) if one.shown]):
            raise InputError(
                "This study has no model that is shown on its Collect page. Choose one with "
                "`ppgdesk models show`."
            )
        return shown


def agreement(
    pairs: Annotated[
        Path,
        typer.Argument(
            metavar="PAIRS",
            help="A CSV or Excel file with the columns reference and predicted. A participant "
            "column is optional.",
        ),
    ],
    unit: Annotated[
        str,
        typer.Option(
            metavar="mg/dL|mmol/L|g/dL|g/L",
            help="The unit of both columns. The results use the same unit.",
        ),
    ],
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADER=FIELD",
            help="Say what a column holds. FIELD is reference, predicted or participant.",
        ),
    ] = None,
    tab: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The tab to read, if the workbook has several."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Compare estimates with reference values.

    This gives the error metrics, the Bland-Altman limits of agreement and, for glucose, the number
    of pairs in each zone of the error grids.
    """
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
            plural(
                "{count:,} line was left out because a value is missing: line {lines}.",
                "{count:,} lines were left out because a value is missing. They include lines "
                "{lines}.",
                len(read.skipped_lines),
                lines=listed([str(line) for line in read.skipped_lines[:20]]),
            )
        )
    labels = {name: metric.label for name, metric in METRICS.items() if name in found}
    labels |= {"loa_low": "Lower limit of agreement", "loa_high": "Upper limit of agreement"}
    rows = [
        {
            "Metric": label,
            "Value": _brief(found[name]),
            "95% confidence interval": _interval(*found["intervals"][name]),
        }
        for name, label in labels.items()
    ]
    zones = [
        {"Error grid": g.label}
        | {phrase("Zone {zone}", zone=z): str(found[n].count(z)) for z in ZONES}
        for n, g in GRIDS.items()
        if n in found
    ]
    compared = plural(
        "{count:,} pair was compared, in {unit}.",
        "{count:,} pairs were compared, in {unit}.",
        found["n"],
        unit=found["unit"],
    )
    head = "\n".join([compared, *_what_was_read(read)])
    keys = ("skipped_lines", "columns", "ignored_columns", "tab", "warnings")
    text = "\n\n".join([head, table(rows), table(zones)])
    emit(as_json, found | {key: getattr(read, key) for key in keys}, text.rstrip())


def _what_was_read(read: "PairsFile") -> Iterator[str]:
    """Yield sentences that say how the file of pairs was understood."""
    if read.tab:
        yield phrase("The tab {tab!r} was read.", tab=read.tab)
    for field, header in read.columns.items():
        yield phrase("The column {header!r} was read as {field!r}.", header=header, field=field)
    if ignored := [repr(header) for header in read.ignored_columns]:
        yield phrase("Ignored columns: {headers}.", headers=", ".join(ignored))
    if read.participants is None:
        yield "There is no participant column, so each pair counts as a different participant."
    else:
        yield phrase("Participants: {count:,}.", count=len(set(read.participants)))


def _interval(low: float | None, high: float | None) -> str:
    return phrase("{low} to {high}", low=_brief(low), high=_brief(high))


def _brief(value: float | None) -> str:
    return "?" if value is None else f"{value:.4g}"
