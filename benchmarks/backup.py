"""Time backup and restore at two study sizes, and the refusal of a ZIP that expands hugely."""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterable
from itertools import repeat
from pathlib import Path

from benchmarks.common import report, target
from ppg_core.wording import phrase

SIZES = (1_000, 10_000)  # recordings
MB = 1 << 20
# Run from a small process, since a child's peak memory starts at its parent's.
_METER = """import resource, subprocess, sys
done = subprocess.run(sys.argv[1:], capture_output=True)
print(done.returncode, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def ppgdesk(*arguments: object, status: int = 0) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    command = [sys.executable, "-c", _METER, sys.executable, "-m", "ppg_core", *map(str, arguments)]
    start = time.perf_counter()
    code, peak = map(int, subprocess.check_output(command).split())
    assert code == status, arguments
    return time.perf_counter() - start, peak / (MB if sys.platform == "darwin" else 1024)


def build(folder: Path, count: int) -> None:
    """Copies of one simulated recording's rows, each with 20 kB of its own as its file."""
    from ppg_core.store import schema
    from ppg_core.study.study import Study
    from tests.support import enrol, record, write_trace

    with Study(folder) as study:
        record(study, enrol(study), write_trace(folder.with_suffix(".csv")))
        recording, verdict = (
            {k: v for k, v in study.one(table.select())._asdict().items() if k != "id"}
            for table in (schema.recordings, schema.verdicts)
        )
        features = [row._asdict() for row in study.all(schema.features.select())]
        with study.write("benchmark") as ledger:
            for number in range(2, count + 1):
                name = hashlib.sha256(data := os.urandom(20_000)).hexdigest() + ".csv"
                study.files.path(name).parent.mkdir(exist_ok=True)
                study.files.path(name).write_bytes(data)
                own = {"uid": name[:32], "original": name, "number": number}
                link = {"recording_id": ledger.insert(schema.recordings, recording | own, "saved")}
                ledger.insert(schema.verdicts, verdict | link, "judged")
                ledger.connection.execute(schema.features.insert(), [f | link for f in features])


def measure(folder: Path, count: int) -> dict[str, tuple[float, float]]:
    (disk := folder / "disk").mkdir(parents=True)
    build(folder / "study", count)
    study = ("--study", folder / "study")
    return {
        "Backup": ppgdesk("backup", folder / "b.zip", *study),
        "Restore": ppgdesk("restore", folder / "b.zip", "--study", folder / "restored"),
        "First daily backup": ppgdesk("backup", "--daily", disk, *study),
        "Next daily backup": ppgdesk("backup", "--daily", *study),
    }


def bomb(path: Path, members: Iterable[tuple[str, Iterable[bytes]]]) -> Path:
    sums = {}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, blocks in members:
            digest = hashlib.sha256()
            with archive.open(name, "w") as member:
                for block in blocks:
                    digest.update(block)
                    member.write(block)
            if name.startswith("tables/"):
                sums[Path(name).stem] = digest.hexdigest()
        manifest = {"format": "ppgdesk-backup", "version": 1, "revision": "0002", "tables": sums}
        archive.writestr("manifest.json", json.dumps(manifest))
    return path


def main(folder: Path) -> None:
    table = "tables/audit.jsonl"
    bombs: dict[str, Iterable[tuple[str, Iterable[bytes]]]] = {
        "a file of 1 GB": [(f"files/{'0' * 64}.mp4", repeat(bytes(MB), 1024))],
        "a line of 1 GB": [(table, repeat(b"0" * MB, 1024))],
        "2 million rows": [(table, repeat(b"{}\n" * MB, 2))],
        "300,000 members": ((str(number), []) for number in range(300_000)),
    }
    rows = []
    for what, members in bombs.items():
        path = bomb(folder / "bomb.zip", members)
        s, mb = ppgdesk("restore", path, "--study", folder / "never", status=2)
        measured = f"{s:.1f} s, {mb:.0f} MB"
        rows.append(
            target(
                phrase("Time to refuse: {case}", case=what),
                measured,
                "≤ 2 s, 400 MB",
                s <= 2 and mb <= 400,
            )
        )
    small, large = (measure(folder / str(count), count) for count in SIZES)
    for what in small:
        (s, mb), (more_s, more_mb) = small[what], large[what]
        measured = f"{s:.1f} s, {mb:.0f} MB; {more_s:.1f} s, {more_mb:.0f} MB"
        met = more_s <= 12 * s and more_mb <= 12 * mb
        rows.append(target(f"{what}, {SIZES[0]:,}; {SIZES[1]:,}", measured, "≤ 12 ×", met))
    report(rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
