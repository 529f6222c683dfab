"""The columns of an export's tables, with what each means."""

from ppg_core.analytes import ANALYTES
from ppg_core.exchange.importing.reading.fields import DETAILS, FIELDS, SLOTS
from ppg_core.wording import phrase

Columns = dict[str, str]


def _as_imported(*names: str) -> Columns:
    return {name: FIELDS[name].meaning for name in names}


_PARTICIPANT = {"participant": "The participant's study code."}
_VISIT = {"visit": "The number of the participant's visit, starting at 1."}
_SIZES = {
    "age": "The participant's age at this visit, in years.",
    "sex": "The participant's sex: female or male.",
    "height_cm": "The participant's height at this visit, in cm.",
    "weight_kg": "The participant's weight at this visit, in kg.",
}
MANIFEST = {
    "recording": "The recording's ID. It is empty for a participant who has no recording.",
    **_as_imported("file"),
    **_PARTICIPANT,
    **_SIZES,
    **_as_imported("diabetes", "consent", "recorded_at", "site", "operator", "device"),
    "verdict": (
        "The verdict of the automatic checks: pass, fail, or error if the file could not be read."
    ),
    "verdict_reason": "The code of the first reason why the recording failed.",
    "heart_rate_bpm": "The heart rate in beats per minute, for a recording that passed.",
    **_as_imported("review", "review_reason", "note"),
    "used": (
        "Whether models may be trained on this recording: yes if it passed or was accepted, and "
        "was not rejected or reported."
    ),
    "simulated": "Whether the recording is simulated: yes or no.",
    "original_name": "The name that the file had when it was saved in the study.",
    "sha256": "The SHA-256 checksum of the original file.",
}
for _slot, _analyte in SLOTS.items():
    MANIFEST |= _as_imported(_slot, *(f"{_slot}_{detail}" for detail in DETAILS))
    MANIFEST[f"{_slot}_paired_by"] = phrase(
        "How the value in {column} was paired with this recording: link, time point, nearest, "
        "same draw, only value, or to review. A pair to review comes from a study in format 1, "
        "and the pairing rule would not have made it.",
        column=_slot,
    )
    if _slot in ANALYTES:
        MANIFEST[f"{_slot}_{_analyte.base.slug}"] = phrase(
            "The {analyte} value in {unit}. It is empty if the meter showed HI or LO.",
            analyte=_slot,
            unit=_analyte.base.name,
        )
MANIFEST |= {
    "number": "The recording's number among this participant's recordings, as shown in the app.",
    **_VISIT,
    "time_point": "The recording's time point in the protocol, in minutes.",
    "repeat": (
        "The recording's place among the usable recordings of the same time point or sitting, "
        "starting at 1."
    ),
    **_as_imported("finger", "light"),
    "dated_by": (
        "Where the time in recorded_at came from: clock, tag, file date, sheet or correction."
    ),
    "reported": (
        "Whether an operator reported that the recording was saved under the wrong participant: "
        "yes or no."
    ),
}
SAMPLES = {
    **_PARTICIPANT,
    **_VISIT,
    "sample": "The number of the participant's blood sample, starting at 1.",
    **_as_imported("time_point", "taken_at", "tube", "fasting"),
    **_as_imported(*ANALYTES, "unit", "method"),
    "paired_with": (
        "The numbers of the recordings that this value is paired with. It is empty if the value "
        "is not paired."
    ),
}
VISITS = {
    **_PARTICIPANT,
    **_VISIT,
    "day": "The date of the visit.",
    "started_at": (
        "The time from which the visit's time points are counted, if someone started the clock."
    ),
    **_SIZES,
}
TRACES = {
    "time_s": "The time of the frame, in seconds.",
    "R": "The average red level of the frame, from 0 to 255.",
    "G": "The average green level of the frame, from 0 to 255.",
    "B": "The average blue level of the frame, from 0 to 255.",
}
