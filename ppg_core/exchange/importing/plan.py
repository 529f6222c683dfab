"""What an import would do. Making a plan changes nothing."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ppg_core.errors import InputError
from ppg_core.person import Person
from ppg_core.study.blood.references import Reference
from ppg_core.study.blood.samples import Draw
from ppg_core.study.protocol.fields import Level, Values
from ppg_core.wording import phrase

NO_CONSENT = (
    "The sheet says that this participant has not given consent, so this row is not imported."
)
NO_OWNER = "This row has no file name and no study code. Fill in at least one of them."


@dataclass(frozen=True)
class Question:
    """Something that the sheet leaves open. Nothing is imported until it has an answer."""

    key: str
    text: str
    options: tuple[str, ...]


@dataclass(frozen=True)
class Remark:
    line: int | None  # in the sheet
    file: str
    message: str


@dataclass(frozen=True)
class Row:
    line: int
    tab: str  # named only if several are read
    code: str
    person: Person
    diabetes: str
    consent: str
    file_name: str
    path: Path | None  # None if there is no such file
    recorded_at: str | None
    site: str
    operator: str
    device: str
    blood: dict[Draw, list[Reference]]  # a sample each
    review: str
    review_reason: str
    note: str
    recording: dict[str, int]  # in a sheet without files: by "number", "id" or either
    point_min: int | None
    finger: str
    light: str
    fields: dict[Level, Values]
    visit: str = ""
    rate_hz: float | None = None
    is_anonymous: bool = False  # its code is only its file's name
    # Samples of the row that are not its recording's, as in a column a time point.
    others: frozenset[Draw] = frozenset()

    @property
    def references(self) -> list[Reference]:
        return [reference for references in self.blood.values() for reference in references]

    @property
    def is_result_only(self) -> bool:
        return self.path is None and bool(self.file_name or self.blood)

    def remark(self, message: str) -> Remark:
        return Remark(self.line, self.file_name, in_tab(self.tab, message))


@dataclass
class Plan:
    name: str = ""  # of the sheet
    answers: Mapping[str, str] = field(default_factory=dict)
    tabs: list[str] = field(default_factory=list)  # that were read, if it is a workbook
    mapping: dict[str, str | None] = field(default_factory=dict)  # header: field
    rows: list[Row] = field(default_factory=list)
    is_from_meter: bool = False  # its rows have times, and no participant yet
    gaps: str = ""  # how far a meter's readings lie from the recordings
    left_out: int = 0  # rows that are not for this study, such as other tests
    questions: list[Question] = field(default_factory=list)
    problems: list[Remark] = field(default_factory=list)  # these rows are left out
    warnings: list[Remark] = field(default_factory=list)

    def ask(self, key: str, text: str, options: tuple[str, ...]) -> None:
        if all(question.key != key for question in self.questions):
            self.questions.append(Question(key, text, options))

    def answer(self, key: str, text: str, options: tuple[str, ...]) -> str | None:
        """As one of the options. While there is none, the question is asked."""
        if key not in self.answers:
            self.ask(key, text, options)
            return None
        return spelled(key, self.answers[key], options)

    def warn(self, message: str, line: int | None = None) -> None:
        if (remark := Remark(line, "", message)) not in self.warnings:
            self.warnings.append(remark)


def spelled(key: str, answer: str, options: tuple[str, ...]) -> str:
    """Return the option that an answer names, ignoring letter case.

    Raises
    ------
    InputError
        If the answer is not one of the options.
    """
    known = {option.lower(): option for option in options}
    if answer.lower() not in known:
        raise InputError(
            phrase(
                "{answer!r} is not a known answer for {key}. Use one of: {options}.",
                answer=answer,
                key=key,
                options=", ".join(options),
            )
        )
    return known[answer.lower()]


def in_tab(tab: str, message: str) -> str:
    """Put the name of a workbook's tab in front of a message, if there is a name."""
    return phrase("Tab {tab!r}: {message}", tab=tab, message=message) if tab else message
