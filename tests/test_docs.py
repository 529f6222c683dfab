"""The manual's examples run, and what it lists is what there is."""

import os
import re
import shlex
import subprocess
import sys
from dataclasses import fields

import typer

import ppg_core
from ppg_core.cli.main import app
from ppg_core.features.characteristic import LABELS
from ppg_core.learn.classifiers import CLASSIFIERS
from ppg_core.learn.families import FAMILIES
from ppg_core.quality.checks import CHECKS
from ppg_core.recipes import RECIPES
from tests.support import ROOT, ppgdesk

PAGES = {
    path: path.read_text(encoding="utf-8") for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
}
REFERENCE, METHODS = (PAGES[ROOT / "docs" / f"{name}.md"] for name in ("reference", "methods"))


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def commands(text):
    lines = [line.strip() for block in blocks(text, "sh") for line in block.splitlines()]
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("ppgdesk ")]


def test_the_examples_of_the_reference_run_in_order(demo, monkeypatch):
    folder = demo.folder.parent  # its `demo` is there already, which the first example accepts
    (folder / "pairs.csv").write_text(blocks(REFERENCE, "csv")[0])
    monkeypatch.chdir(folder)
    for arguments in commands(REFERENCE):
        assert (done := ppgdesk(*arguments)).returncode == 0, done.stderr
    script = "\n".join(blocks(REFERENCE, "python"))
    subprocess.run(
        [sys.executable, "-W", "error", "-c", script], cwd=folder, check=True, env=os.environ
    )


def test_every_other_command_in_the_manual_parses():
    found = [arguments for text in PAGES.values() for arguments in commands(text)]
    for arguments in found:
        command = typer.main.get_command(app)
        while hasattr(command, "commands"):
            command = command.commands[arguments.pop(0)]
        command.make_context("ppgdesk", arguments)
    assert len(found) > 25


def test_the_public_surface_is_listed_and_loads():
    for name in ppg_core.__all__:
        assert getattr(ppg_core, name).__doc__ and f"`{name}" in REFERENCE, name
    for name, command in typer.main.get_command(app).commands.items():
        assert f"`{name}" in REFERENCE
        for one in getattr(command, "commands", {"": command}).values():
            flags = [
                flag for parameter in one.params for flag in parameter.opts if flag.startswith("--")
            ]
            assert not [flag for flag in flags if flag not in REFERENCE], name


def test_each_row_of_commands_lists_the_flags_that_they_take():
    found, everywhere = typer.main.get_command(app).commands, {"--json", "--study", "--database"}
    rows = re.findall(r"^\| `([a-z]+)[^|]*\|([^|]*)\|[^|]*\|$", REFERENCE, re.MULTILINE)
    for name, cell in rows:
        parts = getattr(found[name], "commands", {"": found[name]}).values()
        taken = {flag for one in parts for p in one.params for flag in p.opts + p.secondary_opts}
        listed = set(re.findall(r"--[\w-]+", cell))
        assert listed - everywhere == {f for f in taken if f[:2] == "--"} - everywhere, name
    assert len(rows) > 20


def test_the_help_and_the_methods_name_every_model_and_recipe():
    found = typer.main.get_command(app).commands
    for command, flag, names in (
        ("train", "--model", FAMILIES),
        ("train", "--recipe", RECIPES),
        ("classify", "--classifier", CLASSIFIERS),
    ):
        (words,) = (p.help for p in found[command].params if flag in p.opts)
        assert set(re.split(r", | or ", re.split(r": |\.", words)[1])) == set(names)
    assert all(f"`{name}`" in METHODS for name in (*FAMILIES, *RECIPES))


def test_the_methods_list_every_check_limit_and_feature():
    assert all(f"`{code}`" in METHODS for code in CHECKS)
    assert all(f"`{limit.name}` {limit.default:g}" in METHODS for limit in fields(ppg_core.Limits))
    assert all(f"| {name} | {meaning} |" in METHODS for name, meaning in LABELS.items())


def anchors(path):
    titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_to_a_file_and_its_heading():
    links = [
        (page.parent / name if name else page, heading)
        for page, text in PAGES.items()
        for name, heading in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text)
    ]
    assert links and not [path for path, _ in links if not path.exists()]
    assert not [link for link in links if link[1] and link[1] not in anchors(link[0])]
