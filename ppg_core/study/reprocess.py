"""Judge stored recordings again after a change of limits, recipe or version.

A video that an earlier decoder may have misread is decoded again first.
"""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa

from ppg_core.analysis import analyze
from ppg_core.errors import InputError
from ppg_core.quality.verdict import Verdict
from ppg_core.store import schema
from ppg_core.study.intake import insert_verdict, replace_features, verdict_columns
from ppg_core.study.judging import feature_rows
from ppg_core.study.recordings import (
    REPROCESSED,
    Recording,
    as_reviewed,
    load_trace,
    select_recordings,
)
from ppg_core.study.redecoding import decoded_again, moved_marks
from ppg_core.study.settings import Settings
from ppg_core.study.study import Study
from ppg_core.video.trace import Trace
from ppg_core.wording import plural, sentences
from ppg_core.work import spread, steps

_BATCH = 32  # traces in memory at once
_table = schema.recordings


@dataclass(frozen=True)
class _Case:
    recording: Recording
    settings: Settings
    trace: Trace | InputError  # the error, if today's decoder refuses the video
    is_new: bool = False  # the video was decoded again


def _is_stale(settings: Settings) -> Any:
    return sa.and_(_table.c.stamp != settings.stamp, _table.c.trace.is_not(None))


def stale_count(study: Study) -> int:
    return int(study.one(sa.select(sa.func.count()).where(_is_stale(study.settings)))[0])


def reprocess(study: Study, actor: str) -> dict[str, Any]:
    """Each recording commits by itself, so running it again carries on where it stopped."""
    settings, done, changed, problems = study.settings, 0, 0, []
    with study.read() as connection:
        stale = select_recordings(connection, _is_stale(settings))
    for start in steps(range(0, len(stale), _BATCH), "Batch"):
        cases = []
        for recording in stale[start : start + _BATCH]:
            try:
                cases.append(_case(study, recording, settings))
            except InputError as error:
                problems.append(str(error))
        for case, (verdict, rows) in zip(cases, spread(_judge, cases), strict=True):
            try:
                _store(study, actor, case, verdict, rows)
            except InputError as error:
                if error.code not in ("conflict", "not_found"):  # those wait for the next run
                    raise
            else:
                done, changed = done + 1, changed + (verdict.status != case.recording.status)
        study.finish_erasures()
    return {
        "reprocessed": done,
        "changed": changed,
        "left": stale_count(study),
        "problems": problems,
    }


def in_words(found: dict[str, Any]) -> str:
    """Describe the result of `reprocess` in a short paragraph."""
    left = plural(
        "{count:,} recording still needs to be reprocessed.",
        "{count:,} recordings still need to be reprocessed.",
        found["left"],
    )
    return sentences(
        plural(
            "Reprocessed {count:,} recording.",
            "Reprocessed {count:,} recordings.",
            found["reprocessed"],
        ),
        plural("{count:,} verdict changed.", "{count:,} verdicts changed.", found["changed"]),
        left if found["left"] else "",
    )


def _case(study: Study, recording: Recording, settings: Settings) -> _Case:
    stored = load_trace(study, recording)
    try:
        trace = decoded_again(study, recording, stored)
    except InputError as error:
        if error.code != "time_lapse":
            raise
        return _Case(recording, settings, error, is_new=True)
    if trace is None:
        return _Case(recording, settings, stored)
    marks = moved_marks(recording, stored, trace)
    return _Case(replace(recording, beat_marks=marks), settings, trace, is_new=True)


def _judge(case: _Case) -> tuple[Verdict, list[dict[str, Any]]]:
    if isinstance(case.trace, InputError):
        return Verdict.unreadable(case.trace), []
    analysis = analyze(case.trace, case.settings.recipe, limits=case.settings.verdict_limits)
    analysis = as_reviewed(analysis, case.recording)
    return analysis.verdict, feature_rows(analysis)


def _store(
    study: Study, actor: str, case: _Case, verdict: Verdict, rows: list[dict[str, Any]]
) -> None:
    recording, values = case.recording, verdict_columns(verdict, case.settings.stamp)
    why, staged = "The quality limits, the recipe or the version of the analysis changed.", None
    with ExitStack() as stack:
        if isinstance(case.trace, InputError):
            values |= {"trace": None, "fingerprint": None, "kind": "unreadable"}
            values |= {"review": "", "review_reason": ""}  # nothing is left to accept
        elif case.is_new:
            staged = stack.enter_context(study.files.stage(case.trace.to_bytes(), ".npz"))
            values |= {"trace": staged.name, "fingerprint": case.trace.fingerprint}
            values["beat_marks"] = [list(mark) for mark in recording.beat_marks]
        ledger = stack.enter_context(study.write(actor))
        if staged:
            ledger.keep(staged)
        if case.is_new and recording.trace:
            why = "The video was decoded again to correct its colours and its speed."
            ledger.erase_later([recording.trace])
        ledger.change(_table, recording.id, values, REPROCESSED, why, recording.version)
        insert_verdict(ledger, recording.id, verdict)
        replace_features(ledger, recording.id, rows)
