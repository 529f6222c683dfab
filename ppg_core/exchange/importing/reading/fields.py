"""The columns that a sheet may have, and what people call them."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from ppg_core.analytes import ANALYTES
from ppg_core.exchange.importing.reading.measures import blood_unit, measure_of
from ppg_core.study.protocol.fields import Field as ProtocolField
from ppg_core.tables.names import participant_rank
from ppg_core.tables.table import header_key
from ppg_core.wording import phrase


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
# In their meanings, {column} stands for the column or columns that hold the value.
DETAILS = {
    "unit": _field("The unit of the value in {column}.", "units"),
    "method": _field("How the value in {column} was measured: lab, meter or unknown.", "source"),
    "taken_at": _field(
        "When the blood for the value in {column} was taken.",
        "sample_date sampled_at collected collected_at collection_date draw_date date_collected "
        "collection_datetime collection_date_time sample_datetime sample_date_time test_date",
    ),
    "fasting": _field(
        "The fasting state for the value in {column}: fasting, not fasting or unknown.",
        "fasting_state fasted",
    ),
    "tube": _field(
        "The code on the tube of blood for the value in {column}.",
        "tube_code tube_id tube_no tube_number barcode sample_id sample_code specimen_id",
    ),
    "time_point": _field(
        "The time point of the value in {column}, in minutes.",
        "timepoint time_point_min timepoint_min time_point_minutes timepoint_minutes",
    ),
}
# The time of day, where the sample's date is in another column.
_CLOCK = _field(
    "The time of day at which the blood for the value in {column} was taken.",
    "sample_time collection_time draw_time time_collected test_time",
)
FIELDS = {
    "file": _field(
        "The path of the video or trace, relative to the folder of this sheet.",
        "filename file_name file_path filepath path video video_file video_name video_filename "
        "video_path trace trace_file recording_file ppg_file signal_file clip",
    ),
    "recording": _field(
        "In a sheet without files, the number or ID of the participant's recording."
    ),
    "recording_number": _field(
        "In a sheet without files, the recording's number in the app.", "recording_no"
    ),
    "recording_id": _field("In a sheet without files, the recording's ID in an export."),
    "visit": _field(
        "A label for the visit. Rows with the same label belong to one visit.",
        "redcap_event_name event_name",
    ),
    "participant": _field("The participant's study code."),
    "age": _field(
        "The participant's age, in years.", "age_years age_year age_yrs age_yr age_y age_in_years"
    ),
    "sex": _field("The participant's sex: female or male.", "gender sex_at_birth"),
    "height": _field(
        "The participant's height.", "body_height ht", {"cm": 1, "m": 100, "in": 2.54}
    ),
    "weight": _field("The participant's weight.", "body_weight wt", {"kg": 1, "lb": 0.45359237}),
    "diabetes": _field(
        "The participant's diabetes status.",
        "diabetes_status diabetic diabetes_type dm type_of_diabetes",
    ),
    "consent": _field(
        "The participant's consent: given or not recorded.",
        "consented consent_given informed_consent written_consent consent_obtained consent_signed "
        "informed_consent_given informed_consent_obtained informed_consent_signed consent_status",
    ),
    "no_consent": _field(
        "Filled in if the participant refused or withdrew consent.",
        "consent_withdrawn consent_refused consent_declined",
    ),
    "time_zone": _field(
        "The time zone of the times in this row, such as GMT+01:00.", "timezone tz utc_offset"
    ),
    "recorded_at": _field(
        "When the recording was made.",
        "date datetime date_time timestamp recorded recording_date visit_date date_and_time "
        "time_stamp device_timestamp date_of_visit video_date",
    ),
    "time": _field(
        "The time of day of the recording, if the date is in another column.",
        "time_of_day recording_time video_time",
    ),
    "site": _field("The site where the recording was made.", "clinic centre center"),
    "operator": _field("The operator who made the recording.", "recorded_by"),
    "device": _field("The phone, camera or sensor that made the recording.", "phone"),
    "rate_hz": _field(
        "The number of samples per second, for a file that has no times.",
        "sampling_rate sample_rate fs fps frame_rate sampling_rate_hz",
    ),
    "test": _field(
        "In a sheet with one row for each test, the name of the test.",
        "test_name analyte parameter investigation assay",
    ),
    "value": _field(
        "In a sheet with one row for each test, the result of the test.",
        "result result_value test_result test_value reading",
    ),
    "control": _field(
        "Filled in if the row is a meter's control test.",
        "control_test control_solution qc quality_control",
    ),
    "clock": _CLOCK,
    "finger": _field("The finger that was recorded."),
    "light": _field("The source of light: torch or external."),
    "review": _field("A researcher's review of the recording: accepted or rejected."),
    "review_reason": _field("The reason that the researcher gave for the review."),
    "note": _field("Notes about the recording.", "notes comment comments remarks"),
    **{
        name: _field(phrase(d.meaning, column=" / ".join(ANALYTES)), " ".join(d.aliases))
        for name, d in DETAILS.items()
    },
}
for _slot, _analyte in SLOTS.items():
    _names = (_slot, *_analyte.aliases) if _slot == _analyte.name else (_slot,)
    FIELDS[_slot] = Field(
        phrase(
            "The {analyte} value, exactly as it was entered."
            if _slot == _analyte.name
            else "The {analyte} value from another method, exactly as it was entered.",
            analyte=_analyte.name,
        )
    )
    for _name, _detail in (DETAILS | {"clock": _CLOCK}).items():
        _short = {"taken_at": ("date",), "clock": ("time",)}.get(_name, ())
        _aliases = tuple(f"{n}_{end}" for n in _names for end in (_name, *_detail.aliases, *_short))
        FIELDS[f"{_slot}_{_name}"] = Field(phrase(_detail.meaning, column=_slot), _aliases)

# Columns of our own exports that import leaves alone.
EXPORT_ONLY = (
    *("number", "day", "started_at", "repeat", "dated_by", "verdict", "verdict_reason"),
    *("heart_rate_bpm", "used", "reported", "simulated", "original_name", "sha256"),
)
_BY_KEY = {key: name for name, f in FIELDS.items() for key in (name, *f.aliases)}
# What a header may add to say how its cells are filled in.
_HINT = re.compile(
    r"_(?:y_n|yes_no|m_f|f_m|male_female|ft_in|(?:yyyy|dd|mm|hh)(?:_(?:yy|yyyy|mm|dd|ddthh|hh|ss))+)$"
)
_UNIT_WORDS = {
    "inch": "in",
    "inches": "in",
    "cms": "cm",
    "kgs": "kg",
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


@lru_cache(maxsize=4096)
def recognise(key: str) -> str | None:
    """The field that a header's key names, with or without a unit or a hint after it."""
    if (key := _HINT.sub("", key)) in _BY_KEY:
        return _BY_KEY[key]
    if participant_rank(key):
        return "participant"
    if (measure := measure_of(key)).is_whole and measure.analyte:
        return measure.analyte
    words = key.split("_")
    for count in (1, 2):
        name, ending = (
            _BY_KEY.get("_".join(words[:-count]).removesuffix("_in")),
            "_".join(words[-count:]),
        )
        if name and (blood_unit(ending) if name in (*SLOTS, "value") else unit_named(name, ending)):
            return name
    return None
