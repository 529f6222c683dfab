"""What a background job can do. Each task gives a sentence and a result for its page."""

import uuid
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ppg_core.clock import now, show
from ppg_core.errors import InputError
from ppg_core.exchange import export
from ppg_core.exchange.importing.applying import apply_plan
from ppg_core.exchange.importing.reading.sheet import read_sheet
from ppg_core.experiments import comparing, datasets, runs, scoring
from ppg_core.jsonable import jsonable
from ppg_core.learn.spec import Spec
from ppg_core.quality.verdict import ANALYSIS_VERSION
from ppg_core.store import busy, verify
from ppg_core.store.backup import backup, daily
from ppg_core.store.backup.state import noted_damage
from ppg_core.store.scratch import DECODED, EXPORTS
from ppg_core.study import reprocess
from ppg_core.study.study import Study
from ppg_core.wording import counted

Done = tuple[str, dict[str, Any]]


def _train(study: Study, actor: str, spec: dict[str, Any]) -> Done:
    card = runs.train(study, actor, Spec(**spec)).card
    words = f"Trained {card.name}. {card.outcome.in_words} Its plots and report are on Results."
    return words, {"model": card.uid, "caution": not card.outcome.beats_baseline}


def _versus(study: Study, actor: str, models: list[str]) -> Done:
    scoring.versus(study, actor, [scoring.open_model(study, uid) for uid in models])
    return "Both models were run again on the same folds.", {}


def _compare(study: Study, actor: str, spec: dict[str, Any], **choices: Any) -> Done:
    entries = comparing.compare(study, actor, Spec(**spec), **choices).entries
    return f"Compared {counted(len(entries), 'model')} on the same folds.", {}


def _classify(study: Study, actor: str, spec: dict[str, Any], names: list[str]) -> Done:
    found = runs.classify(study, actor, names, Spec(**spec))
    green = any(scores.beats_baseline for scores in found.classifiers)
    words = "" if green else " No classifier beats both the majority class and the context."
    return f"Classed {found.beats} beats.{words}", {"caution": not green}


def _mistakes(study: Study, actor: str, spec: dict[str, Any]) -> Done:
    runs.show_mistakes(study, actor, Spec(**spec))
    return "Scored the model properly, and with each of the three mistakes.", {}


def _measure(study: Study, actor: str, recipe: str, version: int = ANALYSIS_VERSION) -> Done:
    datasets.compute_features(study, recipe, version)
    return f"Every usable recording has its {recipe} features.", {}


def _reprocess(study: Study, actor: str) -> Done:
    found = reprocess.reprocess(study, actor)
    return reprocess.in_words(found), found


def _import(study: Study, actor: str, folder: str, sheet: str, **choices: dict[str, Any]) -> Done:
    root = Path(folder)
    plan = read_sheet(root / sheet, study.settings, confined_to=root, **choices)
    found = apply_plan(study, actor, plan, root / DECODED)
    if not found.problems:
        busy.discard(root)
    return f"{found.in_words} {found.source_in_words}", jsonable(replace(found, pairings=[]))


def _download(study: Study, what: str) -> Path:
    name = f"{'simulated-' * study.simulated}{what}-{now()[:10]}-{uuid.uuid4().hex[:8]}.zip"
    return study.folder / EXPORTS / name


def _export(study: Study, actor: str, videos: bool, deidentify: bool) -> Done:
    kind = "de-identified" if deidentify else "identified"
    target = _download(study, f"{kind}-export")
    found = export.export_study(study, actor, target, videos, deidentify)
    result = {"download": f"exports/{target.name}", "warnings": found["warnings"]}
    how = "de-identified" if deidentify else "not de-identified"
    return f"Exported {counted(found['recordings'], 'recording')}, {how}.", result


def _backup(study: Study, actor: str, salvage: bool = False) -> Done:
    target = _download(study, "incomplete-backup" if salvage else "backup")
    try:
        made = backup(study, actor, target, salvage)
    except InputError as error:
        if error.code == "damaged" and noted_damage(study):  # the page names it, and offers a way
            raise InputError("The study is damaged, so no backup was made.") from error
        raise
    words = "What is sound is saved. Keep your earlier backups too."
    result = {"download": f"backups/{made.path.name}", "caution": bool(made.problems)}
    return words if made.problems else "The backup is ready. Keep it on another disk.", result


def _daily_backup(study: Study, actor: str) -> Done:
    problems = daily.run(study).problems
    which = f"The daily backup of {show(now(), study.settings.zone)}"
    return f"{which} {'holds only what is sound' if problems else 'is made'}.", {
        "caution": bool(problems)
    }


def _verify(study: Study, actor: str) -> Done:
    found = verify.verify(study)
    words = "all is whole" if found.ok else "there are problems"
    checked = f"Checked {counted(found.recordings, 'recording')} and the audit chain"
    return f"{checked}: {words}.", {"problems": found.problems}


TASKS: dict[str, Callable[..., Done]] = {
    task.__name__[1:]: task
    for task in (
        _train,
        _versus,
        _compare,
        _classify,
        _mistakes,
        _measure,
        _reprocess,
        _import,
        _export,
        _backup,
        _daily_backup,
        _verify,
    )
}
