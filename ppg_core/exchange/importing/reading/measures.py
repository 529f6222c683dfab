"""What a header, or a test's name, says of a blood value: "FBS (mg%)", "Glucose 2 h, lab"."""

import re
from dataclasses import dataclass, replace

from ppg_core.analytes import ANALYTES
from ppg_core.study.blood.references import Method
from ppg_core.study.blood.samples import Fasting
from ppg_core.study.protocol.protocol import POINT_MIN
from ppg_core.tables.table import header_key

# A header's key has lost its signs, so mg% is "mg".
_UNITS = {
    "mg/dL": "mg(?:s?_?(?:per_)?(?:dl|100_?ml|percent))?|mgs",
    "mmol/L": "mmol(?:_?(?:per_)?l)?",
    "g/L": "(?:g|gm)_?(?:per_)?l",
    "g/dL": "(?:g|gms?|gr|grams?)(?:_?(?:per_)?(?:dl|100_?ml|percent))?",
}
_FASTING: dict[Fasting, str] = {
    "not fasting": "non_?fasting|post_?prandial|post_(?:meal|load)|pp",
    "fasting": "fasting|fasted",
}
_METHODS: dict[Method, str] = {
    "lab": "lab|laboratory|venous",
    "meter": "meter|glucometer|capillary|finger_?(?:stick|prick)|poct?|strip|hemocue|historic|scan",
}
# Abbreviations of glucose that say more.
_SHORT: dict[str, Fasting] = {
    "f(?:bs|bg|pg|bsl|bgl)": "fasting",
    "pp(?:bs|bg|g)|plbs": "not fasting",
    "g?r(?:bs|bg|pg|bsl)|o?gtt|pg|bgvalue": "unknown",
}
_FILLERS = (
    "blood|plasma|serum|whole|total|random|casual|levels?|values?|results?|readings?|conc|"
    "concentration|measured|measurement|reference|ref|in|at|after|of|test|o?gtt"
)
_POINT = r"t?(\d{1,3})(?:_(5))?_?(?:(h|hrs?|hours?)|(m|mins?|minutes?))?"
_BLOOD_WORDS = re.compile(
    r"glu[ck]|glyc|glic|sugar|zucker|[ae]moglob|ämoglob|血糖|血红|глюкоз|гемоглоб|(^|_)bz($|_)"
)
# Other tests in the same units, and figures that are about a value but are not one.
_OTHER_WORDS = re.compile(
    r"a1c|glycated|glycosyl|chol|[hl]dl|trig|(^|_)(tg|tc|ua|na|k|cl|ca|mch|mchc|bun|crp|alb)($|_)|"
    r"creat|urea|uric|bili|album|protein|calcium|sodium|potassium|chloride|ketone|lactate|insulin|"
    r"magnes|bicarb|hco3|co2|anion|phosph|fibrin|ferritin|transferrin|(^|_)(iron|globulin)($|_)|"
    r"corpuscular|urine|rate|complete|paired_by|range|flag|(^|_)(id|status|class)($|_)"
)
_WHEN = re.compile(r"(^|_)(date|time)($|_)")
_BEFORE_ZERO = re.compile(r"(?i)(?:^|[\s(\[_]|\bt)[-−–]\d|\b(?:before|minus)\b")


@dataclass(frozen=True)
class Measure:
    analyte: str | None = None
    unit: str | None = None
    fasting: Fasting = "unknown"
    point_min: int | None = None
    method: Method = "unknown"
    is_whole: bool = True  # every word of it is understood

    @property
    def occasion(self) -> tuple[object, ...]:
        """Columns that differ in this hold different values, not copies of one."""
        return self.fasting, self.point_min, self.method


class _Words:
    """A key from which words are taken as they are understood."""

    def __init__(self, key: str) -> None:
        self.rest = re.sub(r"(?<=[a-su-z])(?=\d+(?:$|_|m|h))|(?<=\dh)(?=[bp]g)", "_", key)

    def take(self, pattern: str) -> re.Match[str] | None:
        if found := re.search(rf"(?<![^_])(?:{pattern})(?![^_])", self.rest):
            self.rest = self.rest[: found.start()] + self.rest[found.end() :]
        return found


def blood_unit(key: str) -> str | None:
    return next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, key)), None)


def measure_of(key: str) -> Measure:
    words = _Words(key)
    unit = next((name for name, pattern in _UNITS.items() if words.take(pattern)), None)
    fasting = next((state for state, pattern in _FASTING.items() if words.take(pattern)), None)
    method = next((name for name, pattern in _METHODS.items() if words.take(pattern)), None)
    named = set()
    for name, analyte in ANALYTES.items():
        while words.take("|".join(map(re.escape, (name, *analyte.aliases)))):
            named.add(name)
    for pattern, state in _SHORT.items():
        if words.take(pattern):
            named.add("glucose")
            fasting = fasting or state
    point_min = _point_min(words)
    while words.take(_FILLERS):
        pass
    analyte_name = named.pop() if len(named) == 1 else None
    is_whole = not words.rest.strip("_")
    return Measure(
        analyte_name, unit, fasting or "unknown", point_min, method or "unknown", is_whole
    )


def measure_named(name: str) -> Measure:
    """From the name as written, since a key has lost the minus of "Glucose -15 min"."""
    found = measure_of(header_key(name))
    if found.point_min and _BEFORE_ZERO.search(name):
        return replace(found, point_min=-found.point_min)
    return found


def _point_min(words: _Words) -> int | None:
    """A bare 1 or 2 counts repeats as often as hours, so only a multiple of 5 is minutes."""
    before = words.rest
    if found := words.take(_POINT):
        number, half, hours, minutes = found.groups()
        point_min = 60 * int(number) + 30 * bool(half) if hours else int(number)
        if (hours or (not half and (minutes or point_min % 5 == 0))) and point_min <= POINT_MIN[1]:
            return point_min
    words.rest = before
    return None


def looks_like_blood(key: str) -> bool:
    """Whether it might be a value that a study wants, though it is not understood."""
    found = measure_of(key)
    named_point = found.is_whole and found.point_min is not None and not key.isdigit()
    bare_unit = found.unit and re.search(r"dl|mmol|_g_?l", key)
    hints = found.analyte or bare_unit or named_point or _BLOOD_WORDS.search(key)
    is_its_time = _WHEN.search(key) and not (found.analyte and found.unit)
    return bool(hints) and not is_its_time and not _OTHER_WORDS.search(key)
