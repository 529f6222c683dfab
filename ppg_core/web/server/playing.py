"""The file that the player is given."""

import threading
import uuid
from pathlib import Path

from ppg_core.errors import InputError
from ppg_core.store import busy
from ppg_core.store.scratch import PLAYING
from ppg_core.study.recordings import Recording, load_trace, recording_by_uid
from ppg_core.study.study import Study
from ppg_core.video.colour import CODINGS

_copying = threading.Lock()  # a player asks for several ranges at once


def playable(study: Study, recording: Recording) -> Path:
    """Safari cannot play H.264 in Matroska, so its pictures are copied, unchanged, into MP4."""
    original = study.files.path(recording.original)
    if original.suffix != ".webm":
        return original
    copy = study.folder / PLAYING / f"{original.stem}.mp4"
    work = copy.with_stem(uuid.uuid4().hex)
    try:
        if (source := load_trace(study, recording).source).codec != "h264":
            return original
        from ppg_core.video.remux import strip_video  # loads FFmpeg

        with _copying:
            if not copy.exists():
                copy.parent.mkdir(exist_ok=True)
                strip_video(original, work, recording.simulated, CODINGS.get(source.colour.coding))
                busy.move(work, copy)
                if not recording_by_uid(study, recording.uid):  # withdrawn meanwhile
                    busy.discard(copy)
                    return original
    except (InputError, OSError):  # some browsers play it as it is
        busy.discard(work)
        return original
    return copy
