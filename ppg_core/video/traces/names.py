"""What a column's or channel's name says that it holds."""

import re
from collections.abc import Iterable
from typing import Literal

from ppg_core.tables.table import header_key

Colour = Literal["red", "green", "blue", "infrared"]
RGB: tuple[Colour, ...] = ("red", "green", "blue")


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_SECONDS_PER = {
    **dict.fromkeys(_set("min mins minutes"), 60.0),
    **dict.fromkeys(_set("s sec secs second seconds"), 1.0),
    **dict.fromkeys(_set("ms msec msecs milli millis millisecond milliseconds"), 1e-3),
    **dict.fromkeys(_set("us μs usec micros microsecond microseconds"), 1e-6),
    **dict.fromkeys(_set("ns nanos nanosecond nanoseconds"), 1e-9),
}
_TIME = _set(
    "time times t ts timestamp timestamps timer elapsed datetime date clock epoch unix utc pts "
    "unixtime timestep zeit tiempo tempo temps tijd waktu czas время 时间 時間"
)
_NOT_TIME = _set("delta diff interval exposure zone rise transit peak delay")
_INDEX = _set(
    "index idx frame frames sample samples n i no nr num number count counter seq row unnamed"
)
_RATE = re.compile(r"(ppg_)?(fs|sr|fps|hz|srate|(sampl[a-z]*|frame)_?(rate|freq[a-z]*))(_hz)?")
_COLOURS: dict[str, Colour] = {
    **dict.fromkeys(_set("r red rot rojo rouge"), "red"),
    **dict.fromkeys(_set("g green grn grün verde vert"), "green"),
    **dict.fromkeys(_set("b blue blau azul bleu"), "blue"),
    **dict.fromkeys(_set("ir infrared nir"), "infrared"),
}
_PPG = re.compile(r"[ri]?ppg[a-z]*|[a-z]*pleth[a-z]*|bvp|plet")
# Words for a measurement of no stated kind. The first lot at least say that it is a wave.
_WAVE = _set(
    "signal sig wave waveform pulse intensity brightness luma luminance amplitude light optical "
    "gray grey"
)
_PLAIN = _set(
    "value values val data raw adc sensor reading voltage volts v mv analog y x a mean avg average "
    "ch chan channel col column var au nu u"
)
_FILLER = _WAVE | _PLAIN | _set("ave led count counts level roi finger pixel color colour frame")
_WORKED = _set("filtered filt filter clean cleaned norm normalized normalised smooth smoothed ac")
_ABOUT_PPG = _set(
    "peak peaks onset onsets quality sqi std sd min max rate hr fs label labels flag status "
    "file path name id ambient dc gain current annotation artifact artefact mask valid"
)
_OTHER_SIGNALS = re.compile(
    r"ecg|ekg|eeg|emg|eog|eda|gsr|resp[a-z]*|acc[a-z]*|gyr[a-z]*|temp|temperature|abp|art|bp|co|"
    r"spo|sao|ii|iii|avr|avl|avf|mlii|lead|rr|ibi|bpm|glucose|hb|ha?emoglobin|pressure|audio"
)
_WORD = re.compile(r"[^\W\d_]+")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_JOINED = re.compile(
    r"(avg|mean|raw|ppg|time|timestamp|elapsed)?(red|green|blue|ir|[rgb]|[mnu]s|sec|millis)"
    r"(avg|mean|value|raw|channel)?"
)
_BARE = 6  # the rank of a name such as "value"


def words(name: str) -> list[str]:
    """`avgRed`, `AVGRED` and `avg_red (0-255)` all give avg and red."""
    found = []
    for word in _WORD.findall(header_key(_HUMP.sub(" ", name.replace("mS", "ms")))):
        joined = _JOINED.fullmatch(word)
        found += [part for part in joined.groups() if part] if joined else [word]
    return found


def is_time(name: str) -> bool:
    said = set(words(name))
    units = said & _SECONDS_PER.keys()
    if said & _NOT_TIME or ("t" in said and said - units - {"t", "rel", "abs", "ppg"}):
        return False
    return bool(said & _TIME) or (bool(said) and said == units and "min" not in said)


def seconds_per(name: str) -> float | None:
    """The unit that a time column states."""
    stated = {_SECONDS_PER[word] for word in words(name) if word in _SECONDS_PER}
    return stated.pop() if len(stated) == 1 else None


def is_index(name: str) -> bool:
    said = set(words(name))
    return not name.strip() or (bool(said & _INDEX) and said <= _INDEX | {"id"})


def is_rate(name: str) -> bool:
    return bool(_RATE.fullmatch("_".join(words(name))))


def is_other_signal(name: str) -> bool:
    return any(map(_OTHER_SIGNALS.fullmatch, words(name)))


def colour_of(name: str) -> Colour | None:
    said = words(re.sub(r"(?i)infra[\W_]?red", "ir", name))
    colours = {_COLOURS[word] for word in said if word in _COLOURS}
    rest = {word for word in said if word not in _COLOURS and not _PPG.fullmatch(word)}
    return colours.pop() if len(colours) == 1 and rest <= _FILLER | _WORKED | {"nm"} else None


def pulse_rank(name: str) -> tuple[int, bool] | None:
    """How surely it is the pulse wave, the lowest first; then the raw before the filtered."""
    said = set(words(name))
    if not said or said & _ABOUT_PPG or is_time(name):
        return None
    worked = bool(said & _WORKED)
    if colour := colour_of(name):
        return 1 + ("red", "infrared", "green", "blue").index(colour), worked
    if any(map(_PPG.fullmatch, said)):
        return 0, worked
    if is_other_signal(name) or is_index(name):
        return None
    if said & _WAVE and said <= _FILLER | _WORKED | {"blood", "volume"}:
        return 5, worked
    return (_BARE, worked) if said <= _FILLER | _WORKED else None


def is_vague(name: str) -> bool:
    """Whether a name such as "value" or "ch1" could head any list of numbers."""
    return (pulse_rank(name) or (0,))[0] == _BARE


def has_pulse(headers: Iterable[str]) -> bool:
    return any(pulse_rank(name) and not is_vague(name) for name in headers)


def is_known(key: str) -> bool:
    return is_time(key) or pulse_rank(key) is not None
