"""The columns that a sheet may have, and what people call them."""

from dataclasses import dataclass, field

from ppg_core.analytes import ANALYTES
from ppg_core.study.protocol.fields import Field as ProtocolField
from ppg_core.tables.table import header_key


@dataclass(frozen=True)
class Field:
    meaning: str
    aliases: tuple[str, ...] = ()
    units: dict[str, float] = field(default_factory=dict)  # name: its size in the stored unit


def _field(meaning: str, aliases: str = "", units: dict[str, float] | None = None) -> Field:
    return Field(meaning, tuple(aliases.split()), units or {})


# A recording can hold one value of an analyte from each method; each has a set of columns.
SLOTS = {
    prefix + name: analyte
    for prefix in ("", "second_", "third_")
    for name, analyte in ANALYTES.items()
}
DETAILS = {
    "unit": _field("unit", "units"),
    "method": _field("method: lab, meter or unknown", "source"),
    "taken_at": _field(
        "when the blood was taken",
        "sample_date sample_time sampled_at collected collected_at collection_date draw_date",
    ),
    "fasting": _field("fasting state: fasting, not fasting or unknown", "fasting_state fasted"),
    "tube": _field(
        "tube code",
        "tube_code tube_id tube_no tube_number barcode sample_id sample_code specimen_id",
    ),
    "time_point": _field(
        "time point, in minutes",
        "timepoint time_point_min timepoint_min time_point_minutes timepoint_minutes",
    ),
}
FIELDS = {
    "file": _field(
        "the video or trace, relative to the sheet",
        "filename file_name file_path path video video_file trace recording_file",
    ),
    "recording": _field(
        "in a sheet without files, the participant's recording by its number",
        "recording_number recording_no recording_id",
    ),
    "participant": _field(
        "study code",
        "participant_id participant_code study_code study_id subject subject_id patient "
        "patient_id record_id code id",
    ),
    "age": _field("age in years", "age_years age_year age_yrs age_yr age_y age_in_years"),
    "sex": _field("female or male", "gender sex_m_f sex_f_m gender_m_f gender_f_m"),
    "height": _field("height", "body_height", {"cm": 1, "m": 100, "in": 2.54}),
    "weight": _field("weight", "body_weight", {"kg": 1, "lb": 0.45359237}),
    "diabetes": _field("diabetes status", "diabetes_status diabetic diabetes_type"),
    "consent": _field("given or not recorded", "consented consent_given"),
    "recorded_at": _field(
        "when it was recorded",
        "date datetime date_time timestamp recorded recording_date visit_date",
    ),
    "time": _field("time of day, where the date has a column of its own", "time_of_day"),
    "site": _field("site", "clinic centre center"),
    "operator": _field("who recorded it", "recorded_by"),
    "device": _field("phone, camera or sensor", "phone"),
    "finger": _field("which finger was filmed"),
    "light": _field("torch or external"),
    "review": _field("a reviewer's decision: accepted or rejected"),
    "review_reason": _field("the reason for that decision"),
    "note": _field("notes", "notes comment comments remarks"),
    **{
        name: _field(f"the reference's {d.meaning}", " ".join(d.aliases))
        for name, d in DETAILS.items()
    },
}
for _slot, _analyte in SLOTS.items():
    _names = (_slot, *_analyte.aliases) if _slot == _analyte.name else (_slot,)
    _words = _slot.replace("_", " ")
    FIELDS[_slot] = Field(f"{_words}, as typed", _names, {u.name: u.factor for u in _analyte.units})
    for _name, _detail in DETAILS.items():
        _endings = (_name, *_detail.aliases, *(("time", "date") if _name == "taken_at" else ()))
        _aliases = tuple(f"{name}_{ending}" for name in _names for ending in _endings)
        FIELDS[f"{_slot}_{_name}"] = Field(f"{_words}: {_detail.meaning}", _aliases)

# Columns of our own exports that import leaves alone.
EXPORT_ONLY = (
    *("number", "visit", "day", "started_at", "repeat", "dated_by", "verdict", "verdict_reason"),
    *("heart_rate_bpm", "used", "reported", "simulated", "original_name", "sha256"),
)
_BY_KEY = {key: name for name, f in FIELDS.items() for key in (name, *f.aliases)}
_UNIT_WORDS = {
    "inch": "in",
    "inches": "in",
    "lbs": "lb",
    "pounds": "lb",
    "metres": "m",
    "meters": "m",
}


def unit_named(name: str, text: str) -> str | None:
    """The unit of the field `name` that `text` spells."""
    squeezed = header_key(text).replace("_", "")
    squeezed = _UNIT_WORDS.get(squeezed, squeezed)
    return next((u for u in FIELDS[name].units if u.lower().replace("/", "") == squeezed), None)


def unit_in_header(name: str, key: str) -> str | None:
    words = key.split("_")
    endings = ("_".join(words[-count:]) for count in (2, 1) if len(words) > count)
    return next((unit for ending in endings if (unit := unit_named(name, ending))), None)


def column_of(extra: ProtocolField) -> str:
    """A protocol's field in sheets and exports: its own name, unless that has another meaning."""
    taken = recognise(extra.key) or extra.key in EXPORT_ONLY or extra.key.startswith("field_")
    return f"field_{extra.key}" if taken or extra.key.endswith("_paired_by") else extra.key


def recognise(key: str) -> str | None:
    """The field that a header's key names, with or without a unit after it."""
    if key in _BY_KEY:
        return _BY_KEY[key]
    words = key.split("_")
    for count in (1, 2):
        name = _BY_KEY.get("_".join(words[:-count]).removesuffix("_in"))
        if name and unit_named(name, "_".join(words[-count:])):
            return name
    return None
