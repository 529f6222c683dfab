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
            raise InputError("Give the protocol a name of plain text.")
        within("The length", self.duration_s, *DURATION_S, "seconds")
        within("The number of repeats", self.repeats, *REPEATS)
        one_of("finger", self.finger, FINGERS)
        one_of("light", self.light, LIGHTS)
        for point_min in self.points_min:
            within("A time point", point_min, *POINT_MIN, "minutes")
        if self.points_min != sorted(set(self.points_min)) or len(self.points_min) > MAX_POINTS:
            raise InputError(f"Give up to {MAX_POINTS} time points, in order and each once.")
        if not self.analytes or len({get_analyte(n) for n in self.analytes}) < len(self.analytes):
            raise InputError("Choose at least one blood value to collect, and each once.")
        if self.duration_s < (needed_s := get_recipe(self.recipe).min_duration_s):
            raise InputError(
                f"The {self.recipe} recipe needs at least {math.ceil(needed_s)} s, so a recording "
                f"of {self.duration_s} s would give no features. Raise the length, or choose "
                "another recipe."
            )
        if not len({one.key for one in self.fields}) == len(self.fields) <= MAX_FIELDS:
            raise InputError(f"Give up to {MAX_FIELDS} fields, each with a name of its own.")

    def fields_of(self, *levels: Level) -> list[Field]:
        return [one for one in self.fields if one.level in levels]

    def to_file(self) -> bytes:
        content = {"format": FORMAT, "version": VERSION, **asdict(self)}
        return json.dumps(content, indent=1, ensure_ascii=False).encode()

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Protocol":
        return cls(**{**data, "fields": [Field(**one) for one in data.get("fields", [])]})


def point_name(point_min: int | None) -> str:
    return "" if point_min is None else f"{point_min} min".replace("-", "−")


def read_protocol(data: bytes) -> Protocol:
    try:
        content = json.loads(data) if len(data) <= MAX_FILE_BYTES else {}
        if content.pop("format") != FORMAT:
            raise ValueError("foreign")
        newer = content.pop("version") > VERSION
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            "This is not a PPG Desk protocol file. Save one under Study › Protocol at the other "
            "site, and load that."
        ) from None
    if newer:
        raise InputError("This protocol comes from a newer PPG Desk. Update it.", "newer_format")
    try:
        return TypeAdapter(Protocol).validate_python(content, extra="forbid")
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        why = first["msg"].removeprefix("Value error, ").removesuffix(".")
        raise InputError(
            f"The protocol file cannot be used{f' at {where}' * bool(where)}: {why}."
        ) from None
    except OverflowError:
        raise InputError("A number in the protocol file is too large. Correct it.") from None
