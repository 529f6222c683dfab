"""Find messages that are built from fragments, and so cannot be translated.

Run `python -m tools.check_messages`, with files or folders to check only those. Text that no one
reads as a message, such as SQL or a stored key, can be marked with the comment `# not a message`
on the first or last line of the expression.
"""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from string import Formatter

ROOT = Path(__file__).resolve().parent.parent
SOURCES = (ROOT / "ppg_core", ROOT / "pages")
_EXEMPTION = "# not a message"
_PLACEHOLDER = "\0"
_MARKUP = re.compile(r"<[^<>]*>|<[a-z][^<>]*$|^[^<>]*\">")
# A word that stands beside a space. Keys, paths and units such as `mg/dL` have none.
_PROSE = re.compile(r"(?:^|[\s(])[A-Za-z][a-z]+[.,:;?]?\s|\s[A-Za-z][a-z]+[.,:;?)]*$")
_TEMPLATES = {"phrase": 1, "plural": 2}  # how many of each function's arguments are templates


def find_faults(source: str) -> list[tuple[int, str]]:
    """Return the line and a description of each badly built message in Python source code."""
    lines = source.splitlines()
    return sorted(
        {
            (node.lineno, fault)
            for node in ast.walk(ast.parse(source))
            if isinstance(node, ast.expr | ast.AugAssign)
            for fault in _faults_of(node)
            if _EXEMPTION not in lines[node.lineno - 1] + lines[(node.end_lineno or 1) - 1]
        }
    )


def _faults_of(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.JoinedStr) and _is_prose(node):
        yield "A message is an f-string. Use phrase() or plural() with named placeholders."
    elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        if any(re.search("[A-Za-z]{2}", _text(side)) for side in (node.left, node.right)):
            yield "Words are multiplied by a condition. Choose between whole messages."
    elif isinstance(node, ast.BinOp | ast.AugAssign) and isinstance(node.op, ast.Add):
        sides = (node.left, node.right) if isinstance(node, ast.BinOp) else (node.value,)
        if any(_is_prose(side) for side in sides):
            yield "Words are glued together. Use one template, or sentences() for whole sentences."
    elif isinstance(node, ast.Call) and getattr(node.func, "id", "") in _TEMPLATES:
        yield from _placeholder_faults(node, getattr(node.func, "id", ""))


def _placeholder_faults(call: ast.Call, function: str) -> Iterator[str]:
    templates = call.args[: _TEMPLATES[function]]
    given = {keyword.arg for keyword in call.keywords}
    if any(isinstance(template, ast.JoinedStr | ast.BinOp) for template in templates):
        yield "A template must be one plain string."
    if None in given or not all(isinstance(template, ast.Constant) for template in templates):
        return
    used = {
        name
        for template in templates
        for _, name, _, _ in Formatter().parse(_text(template))
        if name is not None and (name, function) != ("count", "plural")
    }
    if used != given:
        names = ", ".join(sorted(repr(name) for name in used ^ given))
        yield f"The placeholders and the values differ: {names}."


def _is_prose(node: ast.AST) -> bool:
    return bool(_PROSE.search(_MARKUP.sub(_PLACEHOLDER, _text(node))))


def _text(node: ast.AST) -> str:
    if isinstance(node, ast.JoinedStr):
        return "".join(_text(part) or _PLACEHOLDER for part in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""


def check(*places: Path) -> list[str]:
    """Return one line for each fault in the given files and folders."""
    files = [file for place in places for file in sorted(place.rglob("*.py")) or [place]]
    return [
        f"{file}:{line}: {fault}"
        for file in files
        if "migrations" not in file.parts  # a released migration never changes
        for line, fault in find_faults(file.read_text(encoding="utf-8"))
    ]


if __name__ == "__main__":
    found = check(*(map(Path, sys.argv[1:]) if sys.argv[1:] else SOURCES))
    print("\n".join(found) or "Every message is a whole string.")
    sys.exit(bool(found))
