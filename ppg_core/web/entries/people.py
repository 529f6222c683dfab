"""Enrolling a participant, and the details of a visit."""

from ppg_core.errors import InputError, one_of
from ppg_core.person import SEXES, Person
from ppg_core.study import participants
from ppg_core.study.editing import corrections
from ppg_core.study.participants import DIABETES
from ppg_core.study.protocol.fields import Level, Values, show_value
from ppg_core.study.settings import Settings
from ppg_core.study.timeline import Timeline
from ppg_core.study.visits import Visit
from ppg_core.web.entries.form import (
    About,
    Form,
    Input,
    Reply,
    Sent,
    field_rows,
    number,
    reason_input,
)
from ppg_core.wording import phrase

_SIZES = {"age_years": "Age (years)", "height_cm": "Height (cm)", "weight_kg": "Weight (kg)"}
_LEVELS: tuple[Level, ...] = ("participant", "visit")


def enrolment_form(settings: Settings, code: str) -> Form:
    return Form(
        kind="participant",
        key="participant",
        about=About(),
        rows=[
            [Input("code", "Participant's study code (never a name)", value=code)],
            [Input("sex", "Sex", "choice", options={sex: sex.capitalize() for sex in SEXES})],
            [
                Input(name, label, "decimal", hint="" if name == "age_years" else "Optional")
                for name, label in _SIZES.items()
            ],
            [
                Input(
                    "diabetes",
                    "Diabetes",
                    "select",
                    "unknown",
                    {d: d.capitalize() for d in DIABETES},
                )
            ],
            *field_rows(settings.protocol.fields_of(*_LEVELS), {}),
            [Input("consent", "The participant has given informed consent", "tick")],
        ],
        buttons={"save": "Add participant"},
        whole=True,
    )


def enrol(sent: Sent) -> Reply:
    form, protocol = sent.form, sent.study.settings.protocol
    participants.refuse_name(code := form.said("code"))
    if not (form.said("sex") and form.said("age_years")):
        raise InputError("Enter the sex and the age. Height and weight may be left empty.")
    sizes = {name: number(label, form.said(name)) for name, label in _SIZES.items()}
    person = Person(sex=one_of("sex", form.said("sex"), SEXES), **sizes)
    if not form.said("consent"):
        raise InputError(
            "Nothing can be saved without consent. Tick the box after the participant has given it."
        )
    extra: dict[Level, Values] = {
        level: {
            k: new
            for k, (_, new) in sent.edits(protocol.fields_of(level)).items()
            if new is not None
        }
        for level in _LEVELS
    }
    try:
        participants.add_participant(
            sent.study, sent.actor, code, person, form.said("diabetes"), extra, form.id
        )
    except InputError as error:
        if error.code != "duplicate":
            raise
        free = participants.offer_code(sent.study, sent.browser)
        question = phrase(
            "Not saved yet. Another participant already has the code {code}, so this one gets "
            "{free}. Tap Add participant again.",
            code=code,
            free=free,
        )
        return Reply(question=question, fill={"code": free})
    first = {"point": str(protocol.points_min[0])} if protocol.points_min else {}
    return Reply(phrase("Added {code}.", code=code), address={"participant": form.id} | first)


def details_form(settings: Settings, timeline: Timeline, visit: Visit | None, fold: str) -> Form:
    """Build the form for a visit's details. An empty field hints at the value used instead."""
    who, visit_id = timeline.participant, visit.id if visit else None
    person = timeline.person(visit_id)
    sizes = [
        Input(
            name,
            label,
            "decimal",
            show_value(getattr(visit, name, None)),
            hint=show_value(getattr(person, name)),
        )
        for name, label in _SIZES.items()
    ]
    rows = [
        sizes,
        *field_rows(
            settings.protocol.fields_of(*_LEVELS), who.fields | (visit.fields if visit else {})
        ),
    ]
    filled = any(one.value for row in rows for one in row)
    return Form(
        kind="details",
        key=f"details/{who.uid}/{visit_id}",
        about=About(participant=who.uid, visit_id=visit_id),
        rows=[*rows, *[[reason_input("Only if you change an answer")]] * filled],
        buttons={"save": "Save the details"},
        fold=fold,
    )


def save_details(sent: Sent) -> Reply:
    form = sent.form
    sizes = {
        name: (number(label, form.shown.get(name, "")), number(label, form.said(name)))
        for name, label in _SIZES.items()
    }
    fields = sent.edits(sent.study.settings.protocol.fields_of(*_LEVELS))
    who, visit_id = sent.participant.id, form.about.visit_id
    corrections.save_details(
        sent.study, sent.actor, who, visit_id, sizes, fields, form.said("reason")
    )
    return Reply("Saved the details.")
