"""Short names for the causes of FAIL, for tables and figures that count them."""

_UNREADABLE = "File could not be read"
_NAMES = {  # by the code of a verdict's first reason
    "lens_not_covered": "Lens not covered",
    "too_short": "Recording too short",
    "too_dark": "Picture too dark",
    "clipped": "Picture too bright",
    "low_frame_rate": "Frame rate too low",
    "dropped_frames": "Camera froze",
    "weak_pulse": "Pulse too weak",
    "motion": "Finger moved",
    "large_swings": "Large swings in brightness",
    "no_steady_pulse": "No steady pulse found",
    "inconsistent_beats": "Beats not clear enough",
    "too_few_good_beats": "Too few good beats",
    "key_frame_rhythm": "Video compressed too much",
    "flicker": "Flickering light",
    "swaying": "Finger swayed or tapped",
    "exposure_steps": "Brightness changed in steps",
    "implausible_rate": "Unlikely heart rate",
    "irregular_rhythm": "Very uneven rhythm",
    "too_long": "Recording too long",
    "too_large": "File or picture too large",
    "time_lapse": "Time-lapse video",
    "analysis_failed": "Error in PPG Desk",
    "empty_file": "Empty file",
    "decoder_failed": _UNREADABLE,
    "no_video": _UNREADABLE,
    "not_trace": _UNREADABLE,
    "not_video": _UNREADABLE,
    "unclear_trace": _UNREADABLE,
    "unreadable": _UNREADABLE,
}


def cause_name(code: str) -> str:
    """Return a short, plain name for the reason why a recording failed.

    Parameters
    ----------
    code : str
        The code of a verdict's reason. One that has no name yet is shown as it is spelled.

    Examples
    --------
    >>> cause_name("motion")
    'Finger moved'
    """
    return _NAMES.get(code) or code.replace("_", " ").capitalize()
