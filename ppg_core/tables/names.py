"""What people call the column that names a participant. Import and pairs share these."""

import re

_PEOPLE = "participant|subject|patient|person|volunteer|subj|pt|pat|proband|case|study|record"
_CODES = "id|code|no|nr|num|number|identifier"
_PERSON = re.compile(rf"(?:{_PEOPLE})(?:_?s)?_?(?:{_CODES})|participant|subject|patient|person|pid")
_WEAK = ("id", "code")  # a row's number is often called so


def participant_rank(key: str) -> int:
    """How surely a header's key names the participant: 2, 1 for a bare ID, or else 0."""
    return 2 if _PERSON.fullmatch(key) else int(key in _WEAK)
