"""A form as data, what comes back from it, and the answer to that."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel
from pydantic import Field as Checked

from ppg_core import clock
from ppg_core.errors import InputError
from ppg_core.study.editing.corrections import Edits
from ppg_core.study.participants import Participant, participant_by_uid
from ppg_core.study.protocol.fields import Field, Values, show_value
from ppg_core.study.recordings import Recording
from ppg_core.study.study import Study
from ppg_core.study.timeline import Timeline, get_timeline
from ppg_core.tables.dates import parse_moment
from ppg_core.tables.numbers import parse_number

_FEW_CHOICES, _SHORT_CHOICES = 6, 24  # up to this many, of so many letters in all, fit one line


@dataclass(frozen=True)
class Input:
    name: str
    label: str
    # A toggle is a choice that a second tap clears.
    kind: Literal["text", "decimal", "note", "time", "tick", "choice", "toggle", "select"] = "text"
    value: str = ""
    options: dict[str, str] = field(default_factory=dict)  # value: label
    hint: str = ""
    quiet: bool = False  # only a screen reader says its label


class About(BaseModel):
    """The records that a form showed. It comes back unchanged."""

    participant: str = ""
    recording: str = ""
    sample: str = ""
    visit_id: int | None = Checked(default=None, ge=0, lt=2**31)
    point_min: int | None = Checked(default=None, ge=-(2**20), lt=2**20)
    reading_id: int | None = None
    version: int | None = None
    sample_version: int | None = None
    just_now: bool = False  # blood with no time given was taken as it was typed


@dataclass(frozen=True, kw_only=True)
class Form:
    kind: str  # names its handler
    key: str  # a draft returns to the form with this key
    about: About
    rows: list[list[Input]]
    buttons: dict[str, str] = field(default_factory=lambda: {"save": "Save"})  # action: label
    fold: str = ""  # it starts closed under this title, unless it has a draft
    more_title: str = ""
    more: list[list[Input]] = field(default_factory=list)
    whole: bool = False  # a draft holds its defaults too, not only what was changed
    reminder: str = ""  # what other pages call its draft


class Submission(BaseModel):
    id: str = Checked(pattern="^[0-9a-f]{32}$")  # the same each time that one draft is sent
    about: About
    action: str
    values: dict[str, str]
    shown: dict[str, str] = {}  # the values before anything was typed
    age_s: float = Checked(
        default=0, ge=0, lt=10**9
    )  # since typing began; a phone's clock may be wrong

    def said(self, name: str) -> str:
        return self.values.get(name, "").strip()

    def changed(self, name: str) -> bool:
        return self.said(name) != self.shown.get(name, "")


@dataclass(frozen=True)
class Option:
    label: str
    values: dict[str, str] = field(default_factory=dict)  # to put in the form first


@dataclass(frozen=True)
class Reply:
    saved: str = ""  # empty if nothing was
    alerts: list[str] = field(default_factory=list)
    address: dict[str, str] | None = None  # where the page goes next
    question: str = ""
    options: list[Option] = field(default_factory=list)  # each sends it again, as "sure"
    fill: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Sent:
    study: Study
    actor: str
    browser: str  # tells two people apart who share a name
    form: Submission

    @property
    def participant(self) -> Participant:
        if not (found := participant_by_uid(self.study, self.form.about.participant)):
            raise InputError("This participant has withdrawn, so nothing is stored.", "withdrawn")
        return found

    @property
    def timeline(self) -> Timeline:
        return get_timeline(self.study, self.participant.id)

    @property
    def recording(self) -> Recording:
        if not (found := self.timeline.recording(self.form.about.recording)):
            raise InputError("This recording has been moved or erased, so nothing was saved.")
        return found

    def moment(self, name: str, stored: str | None) -> str | None:
        """Left as it was shown, a time keeps its seconds."""
        if not self.form.changed(name):
            return stored
        typed = self.form.said(name)
        return parse_moment(typed, self.study.settings.zone) if typed else None

    def edits(self, fields: list[Field]) -> Edits:
        def read(one: Field, typed: str) -> str | float | None:
            return one.read(typed, decimal_mark(typed)) if typed else None

        def as_shown(one: Field, shown: str) -> str | float | None:
            return number(one.label, shown) if one.kind == "number" else shown or None

        named = ((one, f"field-{one.key}") for one in fields)
        return {
            one.key: (as_shown(one, self.form.shown.get(name, "")), read(one, self.form.said(name)))
            for one, name in named
            if name in self.form.values and self.form.changed(name)
        }


def decimal_mark(typed: str) -> str:
    """No one types a thousands separator on a phone's keypad."""
    return "," if "," in typed else "."


def number(label: str, typed: str) -> float | None:
    try:
        return parse_number(typed, decimal_mark(typed)) if typed else None
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def time_input(name: str, label: str, stored: str | None, zone: ZoneInfo) -> Input:
    moment: datetime | None = (
        clock.local(stored, zone) if stored and clock.has_time(stored) else None
    )
    place = zone.key.split("/")[-1].replace("_", " ")
    return Input(name, f"{label} ({place})", "time", f"{moment:%Y-%m-%dT%H:%M}" if moment else "")


def reason_input(hint: str = "For example: typing error") -> Input:
    return Input("reason", "Reason for the change", hint=hint)


def field_rows(fields: list[Field], values: Values) -> list[list[Input]]:
    def one_input(one: Field) -> Input:
        name, value = f"field-{one.key}", show_value(values.get(one.key))
        if not one.options:
            return Input(name, one.title, "decimal" if one.kind == "number" else "text", value)
        options = {option: option for option in (*one.options, value) if option}
        if len(options) <= _FEW_CHOICES and len("".join(options)) <= _SHORT_CHOICES:
            return Input(name, one.title, "toggle", value, options)
        return Input(name, one.title, "select", value, {"": "Not known"} | options)

    return [[one_input(one)] for one in fields]
