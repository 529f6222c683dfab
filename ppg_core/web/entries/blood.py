"""Entering and correcting blood values."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from ppg_core import clock
from ppg_core.analytes import ANALYTES, Analyte
from ppg_core.errors import InputError, one_of
from ppg_core.store import text
from ppg_core.study.blood.references import METHODS, Method, Reference
from ppg_core.study.blood.samples import FASTING, Draw, Fasting, Reading, Sample
from ppg_core.study.editing import blood_entry
from ppg_core.study.editing.blood_entry import Place
from ppg_core.study.protocol.protocol import point_name
from ppg_core.study.settings import Settings
from ppg_core.web.entries.form import (
    About,
    Form,
    Input,
    Option,
    Reply,
    Sent,
    Submission,
    reason_input,
    time_input,
)
from ppg_core.wording import listed, phrase, sentences

_TIME_LABEL = "Blood taken at"


def new_sample_form(
    settings: Settings, key: str, about: About, analytes: list[str], taken_at: str | None
) -> Form:
    """Build the form for a new blood sample. `taken_at` is the time to suggest, if not now."""
    fasting: Fasting = "unknown"
    if settings.protocol.starts_fasting and about.point_min is not None:
        fasting = "fasting" if about.point_min <= 0 else "not fasting"
    when = clock.show(taken_at, settings.zone)
    if about.just_now:
        more_title = "Blood taken just now. Change the time or add a tube code"
    elif when:
        more_title = phrase("Blood taken at {when}. Change the time or add a tube code", when=when)
    else:
        more_title = "Add the time of the blood sample or a tube code"
    first, rest = (_value_rows(settings, some, None) for some in (analytes[:1], analytes[1:]))
    return Form(
        kind="values",
        key=key,
        about=about,
        rows=[*first, [_fasting_input(fasting)], *rest],  # on a phone, Save may cover later rows
        more_title=more_title,
        more=[[time_input("time", _TIME_LABEL, taken_at, settings.zone)], [_tube_input("")]],
        whole=True,
    )


def add_value_form(settings: Settings, key: str, about: About, sample: Sample) -> Form:
    rows = _value_rows(settings, settings.analytes, sample)
    return Form(
        kind="values",
        key=key,
        about=about.model_copy(update={"sample": sample.uid, "just_now": False}),
        rows=[*rows, *([] if sample.tube else [[_tube_input("")]])],
        whole=True,
    )


def correction_form(settings: Settings, about: About, sample: Sample, reading: Reading) -> Form:
    old, analyte = reading.reference, ANALYTES[reading.reference.analyte]
    seen = {"sample": sample.uid, "reading_id": reading.id, "version": reading.version}
    more = [
        [time_input("time", _TIME_LABEL, sample.taken_at, settings.zone)],
        [_tube_input(sample.tube)],
    ]
    return Form(
        kind="correction",
        key=f"correct/{reading.id}",
        about=about.model_copy(update=seen | {"sample_version": sample.version}),
        rows=[
            *_analyte_rows(analyte, old.typed, old.unit, old.method),
            [_fasting_input(sample.fasting)],
            *more,
            *point_rows(settings, sample.point_min),
            [reason_input()],
        ],
        buttons={"save": "Save the correction", "remove": "Remove the value"},
        fold=phrase("Correct {value}", value=old.in_words),
    )


def point_rows(settings: Settings, point_min: int | None) -> list[list[Input]]:
    points = sorted({*settings.protocol.points_min, *([] if point_min is None else [point_min])})
    options = {"": "None"} | {str(point): point_name(point) for point in points}
    value = "" if point_min is None else str(point_min)
    return [[Input("point", "Time point", "select", value, options)]] if points else []


def point_said(sent: Sent, stored: int | None) -> int | None:
    if "point" not in sent.form.values or not sent.form.changed("point"):
        return stored
    known = {"": None} | {str(point): point for point in sent.study.settings.protocol.points_min}
    return known[one_of("time point", sent.form.said("point"), known)]


def _value_rows(
    settings: Settings, analytes: list[str], sample: Sample | None
) -> list[list[Input]]:
    rows = []
    for analyte in (ANALYTES[name] for name in analytes):
        usual: list[Method] = ["meter", "lab"] if analyte.has_hi_lo else ["lab", "meter"]
        taken = {
            r.method for r in (sample.references if sample else []) if r.analyte == analyte.name
        }
        method = next((one for one in usual if one not in taken), usual[0])
        rows += _analyte_rows(analyte, "", settings.unit(analyte).name, method)
    return rows


def _analyte_rows(analyte: Analyte, typed: str, unit: str, method: Method) -> list[list[Input]]:
    name, units = analyte.name, {one.name: one.name for one in analyte.units} | {unit: unit}
    methods = {"meter": analyte.meter.capitalize(), "lab": "Lab"}
    methods |= {"unknown": "Unknown"} if method == "unknown" else {}
    beyond = Input(
        f"beyond-{name}",
        "Or the meter shows",
        "toggle",
        "",
        {"LO": "LO", "HI": "HI"},
    )
    return [
        [
            Input(name, analyte.label, "decimal", typed),
            Input(
                f"unit-{name}",
                phrase("Unit of {analyte}", analyte=name),
                "choice",
                unit,
                units,
                quiet=True,
            ),
        ],
        [
            Input(
                f"method-{name}",
                phrase("Method for {analyte}", analyte=name),
                "choice",
                method,
                methods,
                quiet=True,
            ),
            *([beyond] if analyte.has_hi_lo else []),
        ],
    ]


def _fasting_input(value: Fasting) -> Input:
    options = {"fasting": "Fasting", "not fasting": "Not fasting", "unknown": "Unknown"}
    return Input("fasting", "Fasting state", "choice", value, options, quiet=True)


def _tube_input(value: str) -> Input:
    return Input("tube", "Tube code", value=value)


def save_values(sent: Sent) -> Reply:
    form, place, references = sent.form, _place(sent), _references(sent.form)
    if question := _question(form, references):
        return question
    if not (references or form.said("tube") or (form.action == "later" and place.recording)):
        raise InputError("No blood value is entered. Type the value, then tap Save.")
    if references or form.said("tube"):
        began = clock.stamp(datetime.now(UTC) - timedelta(seconds=form.age_s))
        usual = (
            began
            if form.about.just_now
            else sent.recording.recorded_at
            if place.recording
            else None
        )
        draw = _draw(sent, Draw(None if place.sample else usual))
        blood_entry.save_values(sent.study, sent.actor, place, references, draw, form.id)
    if not references:
        blood_entry.defer_value(sent.study, sent.actor, place)
        return Reply("The missing value is listed under “Still to do” on Collect.")
    return _saved(sent, references)


def save_correction(sent: Sent) -> Reply:
    form, about = sent.form, sent.form.about
    sample = sent.timeline.sample(about.sample)
    reading = sample and next((r for r in sample.readings if r.id == about.reading_id), None)
    if sample and not reading and form.action == "remove":
        return Reply("The value was removed.")
    if not (sample and reading):
        raise InputError("Someone has just removed or moved this value. Reload the page.")
    references = [] if form.action == "remove" else _references(form)
    if form.action != "remove" and [r.analyte for r in references] != [reading.reference.analyte]:
        raise InputError("Type the correct value, or tap “Remove the value”.")
    if question := _question(form, [r for r in references if r != reading.reference]):
        return question
    blood_entry.correct_value(
        sent.study,
        sent.actor,
        _place(sent),
        reading._replace(version=about.version or 0),
        references[0] if references else None,
        _draw(sent, sample),
        form.said("reason"),
        about.sample_version,
    )
    return _saved(sent, references) if references else Reply("The value was removed.")


def _place(sent: Sent) -> Place:
    about = sent.form.about
    return Place(
        sent.participant.id, about.recording, about.sample, about.visit_id, about.point_min
    )


def _references(form: Submission) -> list[Reference]:
    found = []
    for name in ANALYTES:
        typed, beyond = form.said(name), form.said(f"beyond-{name}")
        if typed and beyond and form.changed(name):
            raise InputError(
                "You typed a number and also chose HI or LO. Delete the number, or tap HI or LO "
                "again to clear it."
            )
        if typed or beyond:
            method = one_of("method", form.said(f"method-{name}"), METHODS)
            unit = ANALYTES[name].unit(form.said(f"unit-{name}")).name
            found.append(Reference(name, text.line("The value", beyond or typed, 30), unit, method))
    return found


def _draw(sent: Sent, known: Draw) -> Draw:
    form = sent.form
    taken_at = sent.moment("time", known.taken_at) if "time" in form.values else known.taken_at
    fasting = one_of("fasting state", form.said("fasting") or known.fasting, FASTING)
    return Draw(taken_at, fasting, form.said("tube"), point_said(sent, known.point_min))


def _question(form: Submission, references: list[Reference]) -> Reply | None:
    """Return a question if a value is unlikely. It is saved only after a second tap."""
    doubts = [one.doubt for one in references if one.doubt]
    if not doubts or form.action == "sure":
        return None
    swapped = [
        replace(r, unit=r.likelier_unit) if r.doubt and r.likelier_unit else r for r in references
    ]
    options = [Option(phrase("Save {values} as typed", values=_amounts(references)))]
    if swapped != references:
        units = {f"unit-{r.analyte}": r.unit for r in swapped}
        options.insert(0, Option(phrase("Yes, save {values}", values=_amounts(swapped)), units))
    return Reply(question=sentences("Not saved yet.", *doubts), options=options)


def _amounts(references: list[Reference]) -> str:
    return listed([reference.amount for reference in references])


def _saved(sent: Sent, references: list[Reference]) -> Reply:
    return Reply(
        phrase("Saved {values}.", values=_amounts(references)),
        blood_entry.alerts(sent.study.settings, references),
    )
