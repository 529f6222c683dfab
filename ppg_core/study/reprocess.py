"""Judge stored recordings again after a change of limits, recipe or version."""

from typing import Any

import sqlalchemy as sa

from ppg_core.analysis import analyze
from ppg_core.errors import InputError
from ppg_core.quality.verdict import Verdict
from ppg_core.store import schema
from ppg_core.study.intake import insert_verdict, replace_features, verdict_columns
from ppg_core.study.judging import feature_rows
from ppg_core.study.recordings import Recording, as_reviewed, load_trace, select_recordings
from ppg_core.study.settings import Settings
from ppg_core.study.study import Study
from ppg_core.video.trace import Trace
from ppg_core.wording import counted
from ppg_core.work import spread, steps

_BATCH = 32  # traces in memory at once
_table = schema.recordings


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
                cases.append((recording, load_trace(study, recording), settings))
            except InputError as error:
                problems.append(str(error))
        for (recording, *_), (verdict, rows) in zip(cases, spread(_judge, cases), strict=True):
            try:
                with study.write(actor) as ledger:
                    values = verdict_columns(verdict, settings.stamp)
                    why = "The limits, recipe or version changed."
                    ledger.change(
                        _table, recording.id, values, "reprocessed", why, recording.version
                    )
                    insert_verdict(ledger, recording.id, verdict)
                    replace_features(ledger, recording.id, rows)
            except InputError as error:
                if error.code not in ("conflict", "not_found"):  # those wait for the next run
                    raise
            else:
                done, changed = done + 1, changed + (verdict.status != recording.status)
    return {
        "reprocessed": done,
        "changed": changed,
        "left": stale_count(study),
        "problems": problems,
    }


def in_words(found: dict[str, Any]) -> str:
    """What `reprocess` returned."""
    left = f"; {found['left']:,} still to do" if found["left"] else ""
    return (
        f"Reprocessed {counted(found['reprocessed'], 'recording')}; "
        f"{counted(found['changed'], 'verdict')} changed{left}."
    )


def _judge(case: tuple[Recording, Trace, Settings]) -> tuple[Verdict, list[dict[str, Any]]]:
    recording, trace, settings = case
    analysis = as_reviewed(
        analyze(trace, settings.recipe, limits=settings.verdict_limits), recording
    )
    return analysis.verdict, feature_rows(analysis)
