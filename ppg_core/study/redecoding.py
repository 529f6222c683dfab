"""Decode a stored video again, where today's decoder could make another trace of it."""

from ppg_core.errors import InputError
from ppg_core.store.files import BadFileError
from ppg_core.study.judging import browser_csv
from ppg_core.study.recordings import Recording
from ppg_core.study.study import Study
from ppg_core.video.read import read_trace
from ppg_core.video.speed import may_have_tags
from ppg_core.video.trace import DECODER_VERSION, Trace
from ppg_core.wording import phrase, sentences


def decoded_again(study: Study, recording: Recording, stored: Trace) -> Trace | None:
    """Decode a video again and return its new trace, or None if the stored trace is right."""
    source, path = stored.source, study.files.path(recording.original)
    if source.kind != "video" or source.decoder_version >= DECODER_VERSION:
        return None
    try:
        if not (source.codec == "vp8" or recording.browser_trace or may_have_tags(path)):
            return None
        for name in filter(None, (recording.original, recording.browser_trace)):
            study.files.check(name)
    except (BadFileError, OSError):
        raise InputError(
            phrase(
                "A stored file of the recording with the id {id} is missing or damaged. Run "
                "`ppgdesk verify` to see what is damaged, then restore the latest backup into a "
                "new folder.",
                id=recording.id,
            ),
            "damaged",
        ) from None
    seen = study.files.path(recording.browser_trace) if recording.browser_trace else None
    try:
        return read_trace(path, browser_csv=browser_csv(seen)).taken_with(recording.camera)
    except InputError as error:
        if error.code == "time_lapse":  # a verdict on the video, and no mishap
            raise
        failed = phrase(
            "The video of the recording with the id {id} could not be read again.", id=recording.id
        )
        raise InputError(sentences(failed, str(error)), error.code) from error


def moved_marks(recording: Recording, stored: Trace, trace: Trace) -> list[tuple[float, bool]]:
    """A reviewer's marks stay on their beats when slow motion gets its true speed."""
    if "speed_corrected" not in trace.source.warnings:
        return recording.beat_marks
    scale = float(trace.duration_s / stored.duration_s)
    return [(round(time_s * scale, 2), valid) for time_s, valid in recording.beat_marks]
