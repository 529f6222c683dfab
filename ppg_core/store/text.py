"""What people type, made safe to store."""

import re
import unicodedata

from ppg_core.errors import InputError

MAX_LINE, MAX_NOTE = 200, 4000
_UNSTORABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def storable(text: str) -> str:
    return _UNSTORABLE.sub("", text)


def paragraph(what: str, text: str, limit: int = MAX_NOTE) -> str:
    text = unicodedata.normalize("NFC", storable(text)).strip()
    if len(text) > limit:
        raise InputError(f"{what} is longer than {limit} characters. Shorten it.")
    return text


def line(what: str, text: str, limit: int = MAX_LINE) -> str:
    """Without invisible characters, which would make two equal-looking codes differ."""
    visible = "".join(c for c in text if unicodedata.category(c) != "Cf")
    return paragraph(what, " ".join(storable(visible).split()), limit)


def key(text: str) -> str:
    """Equal for names that differ only in letter case or character width."""
    return unicodedata.normalize("NFKC", text).casefold()


def reason(text: str) -> str:
    if not (text := paragraph("The reason", text)):
        raise InputError("Give a reason for the change. It goes into the audit trail.")
    return text
