"""The columns of an export's tables, with what each means."""

from ppg_core.analytes import ANALYTES
from ppg_core.exchange.importing.reading.fields import DETAILS, FIELDS, SLOTS

Columns = dict[str, str]


def _as_imported(*names: str) -> Columns:
    return {name: FIELDS[name].meaning for name in names}


_PARTICIPANT = {"participant": "study code"}
_VISIT = {"visit": "the participant's visit, counted from 1"}
_SIZES = {
    "age": "age at that visit (years)",
    "sex": "female or male",
    "height_cm": "height at that visit (cm)",
    "weight_kg": "weight at that visit (kg)",
}
MANIFEST = {
    "recording": "the recording's id; empty for a participant without one",
    **_as_imported("file"),
    **_PARTICIPANT,
    **_SIZES,
    **_as_imported("diabetes", "consent", "recorded_at", "site", "operator", "device"),
    "verdict": "the automatic verdict: pass, fail, or error for an unreadable file",
    "verdict_reason": "the code of the first reason for a fail",
    "heart_rate_bpm": "heart rate of a passed recording (beats a minute)",
    **_as_imported("review", "review_reason", "note"),
    "used": "yes if models may train on it: passed or accepted, and not rejected or reported",
    "simulated": "yes if the recording is simulated",
    "original_name": "the file's name when it was saved",
    "sha256": "checksum of the original file",
}
for _slot, _analyte in SLOTS.items():
    MANIFEST |= _as_imported(_slot, *(f"{_slot}_{detail}" for detail in DETAILS))
    MANIFEST[f"{_slot}_paired_by"] = (
        "why it goes with this recording: link, time point, nearest, same draw, only value, or "
        "to review for a pair of format 1 that the rule would not have made"
    )
    if _slot in ANALYTES:
        MANIFEST[f"{_slot}_{_analyte.base.slug}"] = (
            f"{_slot} in {_analyte.base.name}; empty for HI or LO"
        )
MANIFEST |= {
    "number": "the recording's number within its participant, as the app names it",
    **_VISIT,
    "time_point": "the protocol's time point (minutes)",
    "repeat": "among the usable recordings of its time point or sitting, counted from 1",
    **_as_imported("finger", "light"),
    "dated_by": "the source of recorded_at: clock, tag, file date, sheet or correction",
    "reported": "yes if an operator has reported it as the wrong participant",
}
SAMPLES = {
    **_PARTICIPANT,
    **_VISIT,
    "sample": "the participant's blood sample, counted from 1",
    **_as_imported("time_point", "taken_at", "tube", "fasting"),
    **_as_imported(*ANALYTES, "unit", "method"),
    "paired_with": "the numbers of the recordings that it goes with; empty if unpaired",
}
VISITS = {
    **_PARTICIPANT,
    **_VISIT,
    "day": "its date",
    "started_at": "time 0, if someone started the clock",
    **_SIZES,
}
TRACES = {
    "time_s": "time of the frame (s)",
    **{c[0].upper(): f"the frame's mean {c} (0–255)" for c in ("red", "green", "blue")},
}
