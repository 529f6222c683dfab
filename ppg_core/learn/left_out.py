"""Why recordings were left out of a dataset, in words for the reader.

The reasons themselves are keys: they are stored in studies and model cards, and they are the keys
of `left_out` in JSON. They never change, and are put into words only for display.
"""

import re

from ppg_core.wording import phrase

# The first pattern that matches the whole key is used.
_LABELS = {
    "failed its check": "The verdict is FAIL",
    "rejected in review": "Rejected in review",
    "reported as the wrong participant": "Reported as belonging to another participant",
    "simulated sample": "Simulated recording in a real study",
    "real recording in the simulated study": "Real recording in a simulated study",
    "far from its blood sample, and not yet reviewed": (
        "Too far in time from its blood sample, and not yet reviewed"
    ),
    "HI or LO reading": "The meter showed HI or LO instead of a number",
    "features not yet computed": "Features not yet computed",
    "of someone that the model was trained on": "The model was trained on this participant",
    "no good beat in the part the recipe uses": "No good beat in the part that the recipe uses",
    "no site": "The site is not known",
    "no device": "The device is not known",
    "a participant's second site": "The participant is counted at another site",
    "a participant's second device": "The participant is counted with another device",
    "reference outside this model's range of 70–130 mg/dL": (
        "The reference value is outside the classifiers' range of 70–130 mg/dL"
    ),
    r"no usable (?P<channel>\w+) pulse": "No usable pulse wave in the {channel} channel",
    r"shorter than the (?P<seconds>\S+) s that (?P<recipe>\S+) needs": (
        "Shorter than the {seconds} seconds that the {recipe} recipe needs"
    ),
    r"no (?P<target>.+) value in (?P<unit>.+)": "No {target} value in {unit}",
    r"no (?P<target>.+) value": "No {target} value",
}


def reason_label(reason: str) -> str:
    """Put a reason for leaving out a recording into words. An unknown one is returned as it is.

    Examples
    --------
    >>> reason_label("no usable hue pulse")
    'No usable pulse wave in the hue channel'
    """
    for pattern, label in _LABELS.items():
        if found := re.fullmatch(pattern, reason):
            return phrase(label, **found.groupdict())
    return reason


def reason_counts(flow: dict[str, int]) -> str:
    """List each reason with its number of recordings."""
    return "; ".join(f"{reason_label(reason)} ({count:,})" for reason, count in flow.items())


def left_out_in_words(flow: dict[str, int]) -> str:
    """Say how many recordings were left out for each reason, or return "" if none was."""
    if not flow:
        return ""
    return phrase("Recordings left out, by reason: {reasons}.", reasons=reason_counts(flow))
