"""Saves finished uploads on threads of its own, whether or not any browser is still watching."""

import logging
import threading
from bisect import bisect_right
from dataclasses import dataclass, field

from ppg_core.errors import InputError
from ppg_core.store.scratch import clear_scratch
from ppg_core.study import uploads
from ppg_core.study.judging import Judged
from ppg_core.study.recordings import get_recording
from ppg_core.study.study import Study
from ppg_core.study.uploads import Upload
from ppg_core.video.progress import Progress

_REMEMBERED = 50
_ROUND_S = 30


@dataclass
class Reading:
    time_s: list[float] = field(default_factory=list)
    red: list[float] = field(default_factory=list)
    duration_s: float = 0.0
    recording: str | None = None  # its uid, once saved
    tried: Judged | None = None  # all that is kept of a try, and only in memory
    error: InputError | None = None
    partial: bool = False  # abandoned by its sender, who may yet return with the rest
    ended: threading.Event = field(default_factory=threading.Event)

    @property
    def over(self) -> bool:
        return bool(self.recording or self.error)

    def add(self, progress: Progress) -> None:
        """Frames that come again, after a head start that came to nothing, are left out."""
        known = bisect_right(progress.time_s, self.time_s[-1]) if self.time_s else 0
        self.red += progress.red[known:]
        self.time_s += progress.time_s[known:]
        self.duration_s = progress.duration_s


_readings: dict[str, Reading] = {}
_lock = threading.Lock()


def reading_of(upload: Upload) -> Reading | None:
    return _readings.get(upload.uid)


def tried(uid: str) -> Judged | None:
    return reading.tried if (reading := _readings.get(uid)) else None


def forget(upload: Upload) -> None:
    """Before an upload begins again, after the part that had arrived was saved."""
    with _lock:
        if (reading := _readings.get(upload.uid)) and reading.over:
            del _readings[upload.uid]


def save_soon(upload: Upload) -> None:
    """Asking again while it is being read does nothing; after a failure, it tries again."""
    with _lock:
        if (known := _readings.get(upload.uid)) and not known.error:
            return
        for uid in [uid for uid, reading in _readings.items() if reading.over][:-_REMEMBERED]:
            del _readings[uid]
        _readings[upload.uid] = reading = Reading(partial=not upload.finished)
    threading.Thread(target=_save, args=(upload, reading), daemon=True).start()


def _save(upload: Upload, reading: Reading) -> None:
    """Check and store an upload, and put the outcome in `reading`."""
    try:
        if upload.about()[0] is None:
            reading.tried, reading.recording = upload.try_out(reading.add), upload.uid
        else:
            reading.recording = get_recording(upload.study, upload.save(reading.add)).uid
    except InputError as error:
        reading.error = error
    except Exception as error:
        logging.getLogger(__name__).exception("Saving the upload %s failed", upload.uid)
        # The browser tries again only while the storage is at fault. Ours would come again.
        reading.error = InputError(
            "The recording could not be added to the study, but the server has kept the "
            "file. Tell the study's admin, who can find the cause in the server's log.",
            "storage" if isinstance(error, OSError) else "fault",
        )
    finally:
        reading.ended.set()


def keep_house(study: Study, stop: threading.Event) -> None:
    """Save what a restart or a lost phone left behind, and clear old working copies."""
    while True:
        try:
            for upload in uploads.left_behind(study):
                save_soon(upload)
            clear_scratch(study)
        except OSError:
            logging.getLogger(__name__).exception(
                "Unfinished uploads or temporary files could not be cleaned up"
            )
        if stop.wait(_ROUND_S):
            return
