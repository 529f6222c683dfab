"""The protocol: what is done at a visit. It travels between sites as a small JSON file."""

import json
import math
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, get_args

from pydantic import TypeAdapter, ValidationError

from ppg_core.analytes import ANALYTES, get_analyte
from ppg_core.errors import InputError, one_of, within
from ppg_core.recipes import get_recipe
from ppg_core.store import text
from ppg_core.study.protocol.fields import Field, Level
from ppg_core.wording import phrase, sentences

Finger = Literal["index", "right index", "left index", "middle", "right middle", "left middle"]
Light = Literal["either", "torch", "external"]  # with the first, each phone keeps its own choice
FINGERS: tuple[Finger, ...] = get_args(Finger)
LIGHTS: tuple[Light, ...] = get_args(Light)
DURATION_S, REPEATS, POINT_MIN = (10, 60), (1, 10), (-240, 1440)
MAX_POINTS, MAX_FIELDS, MAX_FILE_BYTES = 24, 40, 200_000
FORMAT, VERSION = "ppgdesk-protocol", 1


@dataclass(frozen=True)
class Protocol:
    name: str = "Single reading"
    points_min: list[int] = field(default_factory=list)  # none for a single reading
    starts_fasting: bool = False  # up to time 0, when the drink or meal is taken
    repeats: int = 1  # usable recordings at each time point
    duration_s: int = 15
    finger: Finger = "index"
    light: Light = "either"
    analytes: list[str] = field(default_factory=lambda: list(ANALYTES))
    recipe: str = "default"
    fields: list[Field] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not self.name or text.line("The protocol's name", self.name, 80) != self.name:
            raise InputError(
                "The protocol needs a name without extra spaces or hidden characters. Type the "
                "name again."
            )
        within("The length of a recording", self.duration_s, *DURATION_S, "seconds")
        within("The number of recordings at each time point", self.repeats, *REPEATS)
        one_of("finger", self.finger, FINGERS)
        one_of("light", self.light, LIGHTS)
        for point_min in self.points_min:
            within("A time point", point_min, *POINT_MIN, "minutes")
        if self.points_min != sorted(set(self.points_min)) or len(self.points_min) > MAX_POINTS:
            raise InputError(
                phrase(
                    "A protocol can have at most {most} time points. List them in increasing "
                    "order, without repeating any.",
                    most=MAX_POINTS,
                )
            )
        if not self.analytes or len({get_analyte(n) for n in self.analytes}) < len(self.analytes):
            raise InputError(
                "Choose at least one blood value to collect. Do not list the same one twice."
            )
        if self.duration_s < (needed_s := get_recipe(self.recipe).min_duration_s):
            raise InputError(
                phrase(
                    "The {recipe} recipe needs at least {shortest} s of recording, so a recording "
                    "of {length} s would give no features. Make the recordings longer, or choose "
                    "another recipe.",
                    recipe=self.recipe,
                    shortest=math.ceil(needed_s),
                    length=self.duration_s,
                )
            )
        if not len({one.key for one in self.fields}) == len(self.fields) <= MAX_FIELDS:
            raise InputError(
                phrase(
                    "A protocol can have at most {most} extra fields, and each needs a different "
                    "name.",
                    most=MAX_FIELDS,
                )
            )

    def fields_of(self, *levels: Level) -> list[Field]:
        return [one for one in self.fields if one.level in levels]

    def to_file(self) -> bytes:
        content = {"format": FORMAT, "version": VERSION, **asdict(self)}
        return json.dumps(content, indent=1, ensure_ascii=False).encode()

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Protocol":
        return cls(**{**data, "fields": [Field(**one) for one in data.get("fields", [])]})


def point_name(point_min: int | None) -> str:
    """Return the name of a time point, such as "30 min", or "" if there is none."""
    if point_min is None:
        return ""
    return phrase("{minutes} min", minutes=str(point_min).replace("-", "−"))


def read_protocol(data: bytes) -> Protocol:
    """Read a protocol file, or raise `InputError` to say what is wrong with it."""
    try:
        content = json.loads(data) if len(data) <= MAX_FILE_BYTES else {}
        if content.pop("format") != FORMAT:
            raise ValueError("foreign")
        newer = content.pop("version") > VERSION
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            "This is not a PPG Desk protocol file. Ask the other site to download its protocol "
            "under Study › Protocol, and load that file."
        ) from None
    if newer:
        raise InputError(
            "This protocol file was made by a newer version of PPG Desk. Update PPG Desk, then "
            "load the file again.",
            "newer_format",
        )
    try:
        return TypeAdapter(Protocol).validate_python(content, extra="forbid")
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        why = first["msg"].removeprefix("Value error, ").removesuffix(".")
        refusal = (
            phrase(
                "The protocol file cannot be used, because its entry {entry} is not valid.",
                entry=where,
            )
            if where
            else "The protocol file cannot be used."
        )
        raise InputError(sentences(refusal, f"{why}.")) from None
    except OverflowError:
        raise InputError(
            "A number in the protocol file is too large. Correct the file, then load it again."
        ) from None
