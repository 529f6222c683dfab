"""What an import would do. Making a plan changes nothing."""

from dataclasses import dataclass, field
from pathlib import Path

from ppg_core.person import Person
from ppg_core.study.blood.references import Reference
from ppg_core.study.blood.samples import Draw
from ppg_core.study.protocol.fields import Level, Values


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
    recording: int | None  # its number, in a sheet without files
    point_min: int | None
    finger: str
    light: str
    fields: dict[Level, Values]

    @property
    def references(self) -> list[Reference]:
        return [reference for references in self.blood.values() for reference in references]

    @property
    def is_result_only(self) -> bool:
        return self.path is None and bool(self.file_name or self.blood)


@dataclass
class Plan:
    mapping: dict[str, str | None] = field(default_factory=dict)  # header: field
    rows: list[Row] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    problems: list[Remark] = field(default_factory=list)  # these rows are left out
    warnings: list[Remark] = field(default_factory=list)
    pairings: list[Remark] = field(default_factory=list)  # in a preview: where each value goes

    def ask(self, key: str, text: str, options: tuple[str, ...]) -> None:
        if all(question.key != key for question in self.questions):
            self.questions.append(Question(key, text, options))
