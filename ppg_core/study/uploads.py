"""Recordings on their way in: pieces appended to a file on disk until it is saved.

An upload lives in `incoming/<id>/` until its record has committed, so a dropped connection, a
closed tab or a restart loses nothing that reached the server.
"""

import contextlib
import json
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ppg_core.errors import InputError
from ppg_core.store import busy
from ppg_core.store.database import plain_failures
from ppg_core.store.files import replacing, sync
from ppg_core.store.scratch import RANDOM_ID
from ppg_core.study.intake import save_recording
from ppg_core.study.judging import Judged, Origin, judge_file, require_rate
from ppg_core.study.study import Study
from ppg_core.video import arriving, limits
from ppg_core.video.progress import Progress

ABANDONED_S = 600  # with no new piece for this long, what has arrived is saved as it is


@dataclass(frozen=True)
class Upload:
    study: Study
    uid: str

    def __post_init__(self) -> None:
        if not RANDOM_ID.fullmatch(self.uid):
            raise InputError(
                "The server does not recognise this upload. Reload the page and try again.",
                "not_found",
            )

    @property
    def folder(self) -> Path:
        return self.study.folder / "incoming" / self.uid

    @property
    def data(self) -> Path:
        return self.folder / "data"

    @property
    def exists(self) -> bool:
        return (self.folder / "about.json").exists()

    @property
    def finished(self) -> bool:
        return (self.folder / "finished").exists()

    @property
    def size(self) -> int:
        return self.data.stat().st_size

    @property
    def is_live(self) -> bool:
        return self.about()[1].origin == "camera"

    @property
    def browser_trace(self) -> Path | None:
        marker = self.folder / "finished"
        return marker if self.finished and marker.stat().st_size else None

    def about(self) -> tuple[int | None, Origin]:
        """There is no participant for a try, which is never saved."""
        about = json.loads((self.folder / "about.json").read_bytes())
        return about["participant_id"], Origin(**about["origin"])

    def begin(self, participant_id: int | None, origin: Origin) -> None:
        if self.exists:
            return
        with plain_failures():
            self.folder.mkdir(parents=True, exist_ok=True)
            self.data.touch()
        about = {"participant_id": participant_id, "origin": asdict(replace(origin, uid=self.uid))}
        with replacing(self.folder / "about.json") as file:
            file.write(json.dumps(about).encode())

    def write(self, offset: int, piece: bytes) -> int:
        """Returns how much is here. A piece sent twice does no harm, and a gap is never left."""
        if offset + len(piece) > limits.MAX_BYTES:
            raise InputError(
                "The file is larger than the limit of 1 GB. Use a shorter recording.", "too_large"
            )
        if 0 <= offset <= self.size:
            if offset < self.size:
                arriving.drop(self.data)
            with plain_failures(), self.data.open("r+b") as file:
                file.seek(offset)
                file.write(piece)
                file.flush()
                if self.is_live:
                    arriving.follow(self.data)
                sync(file)
        return self.size

    def finish(self, browser_trace: str = "") -> None:
        """All pieces are here. The file that marks this holds the browser's own trace, if any."""
        with replacing(self.folder / "finished") as file:
            file.write(browser_trace.encode())

    def save(self, on_progress: Callable[[Progress], None] | None = None) -> int:
        participant_id, origin = self.about()
        assert participant_id is not None
        if not self.finished:  # should the rest still come, it will be a record of its own
            origin = replace(origin, uid=f"{origin.uid}-part-{self.size}")
        extra = self.browser_trace
        try:
            saved = save_recording(
                self.study, origin.operator, participant_id, self.data, origin, on_progress, extra
            )
        except InputError as error:
            if error.code in ("duplicate", "withdrawn", "needs_rate"):
                self.discard()
            raise
        self.discard()
        return saved

    def try_out(self, on_progress: Callable[[Progress], None] | None = None) -> Judged:
        """Judge it, and keep nothing."""
        try:
            origin, settings = self.about()[1], self.study.settings
            judged = require_rate(
                judge_file(
                    self.data,
                    origin.file_name,
                    settings,
                    on_progress,
                    origin.rate_hz,
                    origin.camera,
                    self.browser_trace,
                )
            )
            return replace(judged, origin=origin)
        finally:
            self.discard()

    def discard(self) -> None:
        busy.remove(self.folder / "about.json")
        arriving.drop(self.data)
        busy.discard(self.folder)


def waiting(study: Study) -> list[Upload]:
    paths = study.folder.glob("incoming/*/about.json")
    return [
        Upload(study, path.parent.name) for path in paths if RANDOM_ID.fullmatch(path.parent.name)
    ]


def left_behind(study: Study) -> Iterator[Upload]:
    """Uploads that are whole but unsaved, or that their sender has abandoned."""
    for upload in waiting(study):
        with contextlib.suppress(FileNotFoundError):
            idle = time.time() - upload.data.stat().st_mtime > ABANDONED_S
            if upload.about()[0] is not None and (upload.finished or (idle and upload.size)):
                yield upload
            elif idle:
                upload.discard()


def discard_for(study: Study, participant_id: int) -> None:
    for upload in waiting(study):
        with contextlib.suppress(FileNotFoundError):
            if upload.about()[0] == participant_id:
                upload.discard()
