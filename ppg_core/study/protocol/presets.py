"""Protocols and fields to start from. A new one is an entry here."""

from ppg_core.study.protocol.fields import Field
from ppg_core.study.protocol.protocol import Protocol

PRESETS = {
    protocol.name: protocol
    for protocol in (
        Protocol(),
        Protocol(
            "Glucose tolerance test",
            points_min=[0, 30, 60, 120],
            starts_fasting=True,
            analytes=["glucose"],
        ),
        Protocol(
            "Chinchanikar and Dale", light="external", analytes=["glucose"], recipe="chinchanikar"
        ),
        Protocol("Golap et al. 2021", light="external", recipe="golap"),
        Protocol(
            "Islam et al. 2021",
            repeats=3,
            duration_s=60,
            finger="right index",
            light="torch",
            analytes=["glucose"],
            recipe="islam",
        ),
        Protocol(
            "Zhang et al. 2019",
            duration_s=30,
            finger="left index",
            analytes=["glucose"],
            recipe="zhang",
        ),
    )
}
READY_FIELDS = {
    one.label: one
    for one in (
        # Fitzpatrick's six types.
        Field("Skin tone", "choice", "participant", choices=["I", "II", "III", "IV", "V", "VI"]),
        Field("Finger temperature", "number", "recording", "°C", 10, 42),
        Field("Time since the last meal", "number", "visit", "hours", 0, 72),
        Field("Medication", "text", "visit"),
        Field("Consent form version", "text", "participant"),
    )
}
