"""Stream a workbook's XML, so that what is skipped costs no memory."""

from typing import IO, Protocol
from xml.parsers import expat

from ppg_core.tables.workbook.tab import damaged


class Listener(Protocol):
    """Names come as the namespace, a space and the local name."""

    def start(self, name: str, attributes: dict[str, str]) -> None: ...
    def end(self, name: str) -> None: ...
    def text(self, text: str) -> None: ...


def stream(file: IO[bytes], listener: Listener) -> None:
    def refuse(*_: object) -> None:
        raise damaged()  # no spreadsheet declares entities, and they can expand without end

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse
    parser.StartElementHandler = listener.start
    parser.EndElementHandler = listener.end
    parser.CharacterDataHandler = listener.text
    parser.ParseFile(file)
