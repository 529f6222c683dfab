"""Bytes of a delimited text file to rows of cells."""

import codecs
import csv
import io
import re
from itertools import chain

from ppg_core.errors import InputError
from ppg_core.tables.grid import NumberedRows
from ppg_core.tables.quotes import check_quotes, open_quote
from ppg_core.wording import phrase

DELIMITERS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)\b", re.IGNORECASE)
_HEAD_CHARACTERS = 100_000
_END = "\x01"  # a last line that no text holds, which only an open quote takes into a cell


def decode(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """Return the text, and whether its encoding had to be assumed (as Windows-1252)."""
    assumed = False
    try:
        text = data.decode(encoding or _marked_encoding(data))
    except LookupError:
        raise InputError(
            phrase(
                "{encoding!r} is not a known text encoding. Try cp1252 or utf-8.", encoding=encoding
            )
        ) from None
    except UnicodeError:
        if encoding:
            raise InputError(
                phrase(
                    "The file cannot be read with the text encoding {encoding}. Choose another "
                    "encoding.",
                    encoding=encoding,
                )
            ) from None
        text, assumed = _mostly_utf8(data) or data.decode("cp1252", errors="replace"), True
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    control = _CONTROL.search(text)
    if control and not assumed and (line := text.count("\n", 0, control.start())):
        raise InputError(
            phrase(
                "Line {line} contains an invisible control character, so the file cannot be read "
                "as a text table. Remove the character, or save the file again as CSV or Excel "
                "(.xlsx).",
                line=line + 1,
            ),
            "not_table",
        )
    if control or _MARKUP.match(text):
        raise InputError(
            "This file is not a text table. Save it as CSV or Excel (.xlsx).", "not_table"
        )
    return text.replace("\xa0", " "), assumed  # codes that look the same must be the same


def _mostly_utf8(data: bytes) -> str | None:
    """A stray byte must not garble every accent in a UTF-8 file."""
    text = data.decode("utf-8", errors="replace")
    stray, other = text.count("\ufffd"), len(text) - len(text.encode("ascii", "ignore"))
    return text if other > 3 * stray else None


def _marked_encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return "utf-8"


def candidate_delimiters(text: str) -> list[str]:
    """Delimiters that occur near the top. The caller keeps the one that reveals a header."""
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    if declared:
        return [declared[1]]
    counts = {delimiter: text.count(delimiter, 0, 20_000) for delimiter in DELIMITERS}
    found = sorted((d for d in DELIMITERS if counts[d]), key=lambda d: -counts[d])
    return [*found, " "] if " " in text[:20_000] or not found else found


def split_rows(text: str, delimiter: str, limit: int | None = None) -> NumberedRows:
    """Rows that hold anything, each with the line on which it starts.

    With a `limit` it is a trial of the delimiter, and quotes are not checked.
    """
    file = io.StringIO(text if limit is None else text[:_HEAD_CHARACTERS], newline=None)
    reader = csv.reader(chain(file, [_END]), delimiter=delimiter, skipinitialspace=True)
    rows: NumberedRows = []
    lines: list[str] = []
    line, width = 1, 0
    try:
        for raw in reader:
            if raw and raw[-1].endswith(_END):
                if limit is None and reader.line_num > line:
                    raise open_quote(line + "".join(raw[:-1]).count("\n"))
                break
            if reader.line_num > line and limit is None:
                lines = lines or file.getvalue().split("\n")
                check_quotes(raw, line, lines, delimiter, width)
            cells = list(map(str.strip, raw))
            if any(cells):
                rows.append((line, cells))
                if len(cells) > width:
                    width = len(cells)
                if len(rows) == limit:
                    break
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            phrase(
                "Line {line} cannot be read. Look for a quotation mark that is not closed.",
                line=line,
            )
        ) from None
    return rows
