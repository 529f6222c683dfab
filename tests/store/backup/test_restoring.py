"""A restore is all or nothing, and does work in proportion to the backup's size."""

import hashlib
import json
import zipfile

import pytest

from ppg_core import InputError
from ppg_core.store import schema
from ppg_core.store.backup import backup, restore
from ppg_core.store.partials import held
from tests.store.backup.support import FORMAT_1, add, in_child

MB = 1 << 20


def altered(path, members, packing=zipfile.ZIP_DEFLATED):
    """The fixture with these members in place of its own, and checksums to match."""
    with zipfile.ZipFile(FORMAT_1 / "backup.zip") as source:
        found = {name: source.read(name) for name in source.namelist()}
    manifest = json.loads(found.pop("manifest.json"))
    found |= members
    for name in manifest["tables"]:
        manifest["tables"][name] = hashlib.sha256(found[f"tables/{name}.jsonl"]).hexdigest()
    with zipfile.ZipFile(path, "w", packing) as archive:
        for name, data in ({"manifest.json": json.dumps(manifest)} | found).items():
            archive.writestr(name, data)
    return path


BOMBS = {
    "file": lambda: {f"files/{'0' * 64}.mp4": bytes(128 * MB)},
    "table": lambda: {"tables/notes.jsonl": b"\n" * 64 * MB},
    "line": lambda: {"tables/notes.jsonl": b"[" + b"[]," * 2 * MB + b"[]]"},
    "rows": lambda: {"tables/notes.jsonl": b"{}\n" * MB},
    "manifest": lambda: {"manifest.json": b" " * 6 * MB},
    "members": lambda: {f"files/{number:064x}.csv": b"" for number in range(60_000)},
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", BOMBS)
def test_a_zip_that_expands_hugely_is_refused(kind, tmp_path):
    with pytest.raises(InputError) as caught:
        restore(altered(tmp_path / "b.zip", BOMBS[kind]()), tmp_path / "new", "admin")
    assert caught.value.code == "too_large" and not (tmp_path / "new").exists()


def test_only_bounded_packing_is_read_and_only_recorded_files_are_written(tmp_path):
    with pytest.raises(InputError, match="Nothing was restored"):
        restore(altered(tmp_path / "b.zip", {}, zipfile.ZIP_BZIP2), tmp_path / "new", "admin")
    extra = {"files/../../stray": b"x", f"files/{'0' * 64}.csv": b"x"}
    assert restore(altered(tmp_path / "b.zip", extra), tmp_path / "new", "admin").ok
    assert len(list(tmp_path.glob("new/files/*/*"))) == 32 and not (tmp_path / "stray").exists()


@pytest.mark.slow
def test_a_study_that_packs_very_well_still_restores(study, tmp_path):
    with study.write("admin") as ledger:
        run = {"kind": "compare", "at": "2025-01-01", "actor": "admin"}
        ledger.insert(schema.runs, run | {"result": [0] * MB}, "compared")
        for _ in range(3):
            ledger.insert(schema.runs, run | {"result": "0" * 3 * MB}, "compared")
    assert restore(backup(study, "admin", tmp_path / "b.zip").path, tmp_path / "new", "admin").ok


@pytest.mark.slow
def test_a_restore_killed_at_any_step_is_no_study_and_can_be_run_again(store, tmp_path, request):
    add(store, "P1")
    backup(store, "admin", tmp_path / "b.zip")
    urls = []
    if store.engine.dialect.name == "postgresql":
        urls = [request.getfixturevalue("postgres")() for _ in range(15)]
    assert in_child("restores", tmp_path / "b.zip", tmp_path / "new", *urls) > 5


def test_a_running_restore_is_left_alone(tmp_path):
    with held(tmp_path / "restore-unfinished"), pytest.raises(InputError, match="Another restore"):
        restore(FORMAT_1 / "backup.zip", tmp_path, "admin")
