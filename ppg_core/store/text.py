"""What people type, made safe to store."""

import re
import unicodedata

from ppg_core.errors import InputError
from ppg_core.wording import phrase

MAX_LINE, MAX_NOTE = 200, 4000
_UNSTORABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def storable(text: str) -> str:
    return _UNSTORABLE.sub("", text)


def paragraph(what: str, text: str, limit: int = MAX_NOTE) -> str:
    """Clean typed text, which may have several lines, so that it can be stored.

    Parameters
    ----------
    what : str
        The name of the field, as it starts the error message, such as "The note".
    text : str
        What was typed.
    limit : int
        The largest number of characters allowed.

    Returns
    -------
    str
        The text in Unicode form NFC, without control characters or outer spaces.
    """
    text = unicodedata.normalize("NFC", storable(text)).strip()
    if len(text) > limit:
        raise InputError(
            phrase(
                "{field} is longer than {limit} characters. Shorten it.", field=what, limit=limit
            )
        )
    return text


def line(what: str, text: str, limit: int = MAX_LINE) -> str:
    """Without invisible characters, which would make two equal-looking codes differ."""
    visible = "".join(c for c in text if unicodedata.category(c) != "Cf")
    return paragraph(what, " ".join(storable(visible).split()), limit)


def key(text: str) -> str:
    """Equal for names that differ only in letter case or character width."""
    return unicodedata.normalize("NFKC", text).casefold()


def reason(text: str) -> str:
    """Clean the reason for a change, and refuse an empty one."""
    if not (text := paragraph("The reason", text)):
        raise InputError("Give a reason for the change. The reason is saved in the audit trail.")
    return text
