"""Which columns of a sheet hold the reference, the estimate and the participant."""

import re
from collections.abc import Mapping
from typing import Literal

from ppg_core.analytes import ANALYTES, Analyte, Unit
from ppg_core.errors import InputError, look_up
from ppg_core.tables.names import participant_rank
from ppg_core.tables.table import Table, header_key
from ppg_core.wording import listed, phrase

Field = Literal["reference", "predicted", "participant", "ignore"]
# A meter is what is tested beside a laboratory, and the reference beside a CGM or a model.
Role = Literal["reference", "lab", "meter", "device", "predicted"]

_FIELDS: dict[str, Field] = {
    "reference": "reference",
    "predicted": "predicted",
    "estimate": "predicted",
    "participant": "participant",
    "ignore": "ignore",
}
# The first role with a word in the header is its role: "reference meter" is a reference.
_ROLES: dict[Role, str] = {
    "reference": "reference ref actual true truth ytrue ytest groundtruth gt gold comparator",
    "predicted": "predicted prediction predictions predict pred preds estimate estimated estimates "
    "estimation est ypred yhat forecast",
    "meter": "meter bgm bgms glucometer smbg fingerstick fingerprick poc poct hemocue strip",
    "device": "device cgm sensor noninvasive ppg model app sphb prototype calculated output",
    "lab": "lab laboratory ysi venous plasma serum invasive cbc analyzer analyser hexokinase "
    "observed obs target real standard label",
}
_LAST_RESORT: dict[str, Role] = {"test": "device", "measured": "meter", "capillary": "meter"}
_WORDS: dict[str, Role] = {word: role for role, text in _ROLES.items() for word in text.split()}
_ABOUT_A_VALUE = re.compile(
    r"id|no|nr|number|code|name|type|lot|serial|time|timestamp|date|units?|method|site|age|err|"
    r"error|diff|difference|bias|residual|abs|ard|low|lower|high|upper|min|max|sd|std|ci|zone|"
    r"class|range|flag|trend|rate|hr|set|fold"
)
_JOINED = re.compile(r"(?<![a-z])(y|non|finger)_(test|hat|invasive|stick|prick)(?![a-z])")
_UNITS = {u.slug.replace("_", ""): u for analyte in ANALYTES.values() for u in analyte.units}
_UNIT = re.compile(r"(?:^|_)(mg_?dl|gm?_?dl|g_?l|mmol(?:_?l)?)$")


def _words(header: str) -> list[str]:
    key = header_key(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header))
    return re.findall(r"[^\W\d_]+", _JOINED.sub(r"\1\2", key))


def role_of(header: str) -> Role | None:
    said = _words(header)
    if any(map(_ABOUT_A_VALUE.fullmatch, said)):
        return None
    roles = {_WORDS[word] for word in said if word in _WORDS}
    if {"reference", "predicted"} <= roles:  # their difference or ratio
        return None
    weak = next((_LAST_RESORT[word] for word in said if word in _LAST_RESORT), None)
    return next((role for role in _ROLES if role in roles), weak)


def is_known(key: str) -> bool:
    return bool(role_of(key) or participant_rank(key))


def stated_unit(header: str) -> Unit | None:
    found = _UNIT.search(header_key(header))
    if not found:
        return None
    slug = found[1].replace("_", "").replace("gm", "g")
    return _UNITS.get("mmoll" if slug == "mmol" else slug)


def choose_columns(table: Table, analyte: Analyte, mapping: Mapping[str, str]) -> dict[Field, int]:
    """Find the column of each field, following `mapping` first. The participant is optional."""
    chosen: dict[Field, int] = {}
    free = list(range(len(table.headers)))
    for header, word in mapping.items():
        field, at = look_up("field", word.lower(), _FIELDS), table.find({header_key(header)})
        if at is None:
            raise InputError(
                phrase(
                    "There is no column called {name!r}. The columns in the file are: {columns}.",
                    name=header,
                    columns=_listed(table),
                )
            )
        if field in chosen:
            raise InputError(
                phrase(
                    "Two columns were given as the {field} column. Use --column only once for it.",
                    field=field,
                )
            )
        if field != "ignore":
            chosen[field] = at
        free = [other for other in free if other != at]
    by_role: dict[Role, list[int]] = {role: [] for role in _ROLES}
    for at in free:
        role = role_of(table.headers[at])
        if role and _holds_numbers(table, at) and not _is_of_another(table.headers[at], analyte):
            by_role[role].append(at)
    has_reference = "reference" in chosen or by_role["reference"] or by_role["lab"]
    has_estimate = "predicted" in chosen or by_role["predicted"] or by_role["device"]
    fitting: dict[Field, list[int]] = {
        "reference": by_role["reference"] or by_role["lab"] + by_role["meter"] * bool(has_estimate),
        "predicted": by_role["predicted"]
        or by_role["device"] + by_role["meter"] * bool(has_reference),
        "participant": _people(table, free),
    }
    for field, found in fitting.items():
        if field in chosen or (field == "participant" and not found):
            continue
        if len(found) != 1:
            raise _question(table, field, found)
        chosen[field] = found[0]
    return chosen


def _holds_numbers(table: Table, at: int) -> bool:
    """A column called device may hold the devices' names."""
    cells = table.cells(at)
    return not any(cells) or any(cell.lstrip("'+-.,<> ")[:1].isdigit() for cell in cells)


def _is_of_another(header: str, analyte: Analyte) -> bool:
    said = set(_words(header))
    named = [one for one in ANALYTES.values() if said & {one.name, *one.aliases}]
    return bool(named) and analyte not in named


def _people(table: Table, free: list[int]) -> list[int]:
    """A bare ID that never repeats only numbers the rows."""
    ranks = {at: participant_rank(table.keys[at]) for at in free}
    if sure := [at for at in free if ranks[at] == 2]:
        return sure
    codes = {at: [cell for cell in table.cells(at) if cell] for at in free if ranks[at]}
    return [at for at, cells in codes.items() if len(set(cells)) < len(cells)]


def _question(table: Table, field: Field, found: list[int]) -> InputError:
    if not found:
        return InputError(
            phrase(
                "The {field} column was not found. Give a column the header {field!r}, or choose "
                'one with --column "HEADER={field}". The columns in the file are: {columns}.',
                field=field,
                columns=_listed(table),
            )
        )
    several = listed([repr(table.headers[at]) for at in found])
    return InputError(
        phrase(
            "The columns {columns} could each be the {field} column. Choose one with --column, "
            'for example --column "{example}={field}".',
            columns=several,
            field=field,
            example=table.headers[found[0]],
        )
    )


def _listed(table: Table) -> str:
    return ", ".join(repr(header[:30]) for header in table.headers[:12])
