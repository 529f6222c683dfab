"""Tell a unit from other text."""

import re

_UNIT = re.compile(
    r"[mnuμ]?s|secs?|seconds|mins?|minutes|[cm]?m|in|inch(es)?|kgs?|lbs?|y|yrs?|years|bpm|mm_?hg"
    r"|(m?g|gms?|[muμ]mol)_(d?l|100_?ml)|kg_m2|mmol_mol"
)
_WITH_SIGN = re.compile(r"[(\[]?((m?g|gms?) ?%|%|° ?[cf])[)\]]?", re.IGNORECASE)


def unit_key(text: str) -> str | None:
    """One spelling of the unit that `text` is, if it is one: `(mg/dL)` gives `mg_dl`."""
    if signed := _WITH_SIGN.fullmatch(text):
        return signed[1].lower().replace(" ", "").replace("%", "_dl")
    key = re.sub(r"[\W_]+", "_", text.casefold()).strip("_")
    return key if _UNIT.fullmatch(key) else None
