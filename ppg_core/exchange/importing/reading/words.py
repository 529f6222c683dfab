"""How sheets spell the values of closed sets, and time points."""

import re

from ppg_core.errors import InputError
from ppg_core.study.participants import DIABETES, GIVEN, NOT_RECORDED
from ppg_core.study.protocol.protocol import POINT_MIN
from ppg_core.study.recordings import ACCEPTED, REJECTED
from ppg_core.tables.table import header_key
from ppg_core.wording import phrase

_YES, _NO = "yes y true 1", "no n false 0"
# field: {value: other spellings}. These are matched against cells, and are never shown.
_WORDS: dict[str, dict[str, str]] = {
    "sex": {
        "female": "f w woman women girl weiblich femme 女",
        "male": "m man men boy männlich homme 男",
    },
    "diabetes": {
        **dict.fromkeys(DIABETES, ""),
        "none": (
            f"{_NO} healthy normal control non_diabetic nondiabetic "  # not a message
            "no_diabetes not_diabetic"
        ),
        "prediabetes": "pre_diabetes prediabetic pre_diabetic igt ifg",
        "type 1": "type1 type_i t1 t1d t1dm dm1 iddm",
        "type 2": "type2 type_ii t2 t2d t2dm dm2 niddm",
        "gestational": "gdm",
        "other or untyped": "yes y true other diabetic diabetes dm",
    },
    "consent": {
        GIVEN: f"{_YES} signed obtained consented checked",  # not a message
        NOT_RECORDED: "",
        "refused": f"{_NO} withdrawn declined not_given",  # not a message
    },
    "review": {ACCEPTED: "accept", REJECTED: "reject"},
    "method": {"lab": "laboratory venous", "meter": "glucometer bedside_meter capillary poc"},
    "fasting": {
        "fasting": f"{_YES} fasted",  # not a message
        "not fasting": f"{_NO} non_fasting fed postprandial",  # not a message
    },
}
MEANINGS = {
    name: {
        key: value for value, more in words.items() for key in (header_key(value), *more.split())
    }
    for name, words in _WORDS.items()
}
_DIABETES_WORD = re.compile(r"(?<![^_])(?:diabetes|diabetic|mellitus|dm)(?![^_])")  # beside a type
_POINT = re.compile(
    r"t? ?([+-]?\d{1,4}(?:[.,]\d{1,2})?) ?(?:(h|hrs?|hours?)|m|mins?|minutes?|')?\.?"
)
_TIME_ZERO = ("fasting", "baseline")


def meaning(kind: str, cell: str) -> str:
    """Return the stored value that a cell spells, such as "female" for "F"."""
    if (key := header_key(cell)) not in MEANINGS[kind] and kind == "diabetes":
        key = _DIABETES_WORD.sub("", key).strip("_") or "diabetes"
    if key not in MEANINGS[kind]:
        raise InputError(
            phrase(
                "{cell!r} is not understood. Use one of: {options}.",
                cell=cell[:30],
                options=", ".join(_WORDS[kind]),
            )
        )
    return MEANINGS[kind][key]


def time_point_min(cell: str) -> int | None:
    """30, T30, 30 min and 0.5 h are the same. None if it is none of these."""
    cell = cell.lower().replace("−", "-")
    if not (found := _POINT.fullmatch(cell)):
        return 0 if cell in _TIME_ZERO else None
    number = float(found[1].replace(",", ".")) * (60 if found[2] else 1)
    return int(number) if number.is_integer() and POINT_MIN[0] <= number <= POINT_MIN[1] else None
