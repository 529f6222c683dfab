"""Define the tasks of background jobs. Each returns a message and a result for its page."""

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
from ppg_core.plots.model_names import title
from ppg_core.quality.verdict import ANALYSIS_VERSION
from ppg_core.store import busy, verify
from ppg_core.store.backup import backup, daily
from ppg_core.store.backup.state import noted_damage
from ppg_core.store.scratch import DECODED, EXPORTS
from ppg_core.study import reprocess
from ppg_core.study.study import Study
from ppg_core.wording import phrase, plural, sentences

Done = tuple[str, dict[str, Any]]


def _train(study: Study, actor: str, spec: dict[str, Any]) -> Done:
    card = runs.train(study, actor, Spec(**spec)).card
    words = sentences(
        phrase("Trained the model “{model}”.", model=title(card)),
        card.outcome.in_words,
        "The model's plots and report are on the Results page.",
    )
    return words, {"model": card.uid, "caution": not card.outcome.beats_baseline}


def _versus(study: Study, actor: str, models: list[str]) -> Done:
    scoring.versus(study, actor, [scoring.open_model(study, uid) for uid in models])
    return "Both models were trained and tested again on the same folds.", {}


def _compare(study: Study, actor: str, spec: dict[str, Any], **choices: Any) -> Done:
    entries = comparing.compare(study, actor, Spec(**spec), **choices).entries
    words = plural(
        "Tested {count:,} model.", "Compared {count:,} models on the same folds.", len(entries)
    )
    return words, {}


def _classify(study: Study, actor: str, spec: dict[str, Any], names: list[str]) -> Done:
    found = runs.classify(study, actor, names, Spec(**spec))
    words = plural("Classified {count:,} beat.", "Classified {count:,} beats.", found.beats)
    if any(scores.beats_baseline for scores in found.classifiers):
        return words, {"caution": False}
    caution = (
        "No classifier is clearly better than both baselines. One baseline always chooses the "
        "most common class, and the other uses the context without the pulse."
    )
    return sentences(words, caution), {"caution": True}


def _mistakes(study: Study, actor: str, spec: dict[str, Any]) -> Done:
    runs.show_mistakes(study, actor, Spec(**spec))
    return "The model was scored correctly, and then with each of the three mistakes.", {}


def _measure(study: Study, actor: str, recipe: str, version: int = ANALYSIS_VERSION) -> Done:
    datasets.compute_features(study, recipe, version)
    words = phrase(
        "The features of the recipe {recipe} are ready for every usable recording.", recipe=recipe
    )
    return words, {}


def _reprocess(study: Study, actor: str) -> Done:
    found = reprocess.reprocess(study, actor)
    return reprocess.in_words(found), found


def _import(study: Study, actor: str, folder: str, sheet: str, **choices: dict[str, Any]) -> Done:
    root = Path(folder)
    plan = read_sheet(root / sheet, study.settings, confined_to=root, **choices)
    found = apply_plan(study, actor, plan, root / DECODED)
    if not found.problems:
        busy.discard(root)
    words = sentences(found.in_words, found.source_in_words)
    return words, jsonable(replace(found, pairings=[]))


def _download(study: Study, what: str) -> Path:
    prefix = "simulated-" if study.simulated else ""
    name = f"{prefix}{what}-{now()[:10]}-{uuid.uuid4().hex[:8]}.zip"
    return study.folder / EXPORTS / name


def _export(study: Study, actor: str, videos: bool, deidentify: bool) -> Done:
    kind = "de-identified" if deidentify else "identified"
    target = _download(study, f"{kind}-export")
    found = export.export_study(study, actor, target, videos, deidentify)
    result = {"download": f"exports/{target.name}", "warnings": found["warnings"]}
    words = sentences(
        plural(
            "Exported {count:,} recording.", "Exported {count:,} recordings.", found["recordings"]
        ),
        "The export is de-identified." if deidentify else "The export is not de-identified.",
    )
    return words, result


def _backup(study: Study, actor: str, salvage: bool = False) -> Done:
    target = _download(study, "incomplete-backup" if salvage else "backup")
    try:
        made = backup(study, actor, target, salvage)
    except InputError as error:
        if error.code == "damaged" and noted_damage(study):  # the page names it, and offers a way
            raise InputError("The study is damaged, so no backup was made.") from error
        raise
    result = {"download": f"backups/{made.path.name}", "caution": bool(made.problems)}
    if made.problems:
        return "Only the undamaged data was backed up. Keep your earlier backups too.", result
    return "The backup is ready. Keep it on another disk.", result


def _daily_backup(study: Study, actor: str) -> Done:
    problems = daily.run(study).problems
    time = show(now(), study.settings.zone)
    if problems:
        words = phrase(
            "The study is damaged, so the daily backup of {time} holds only the undamaged data.",
            time=time,
        )
    else:
        words = phrase("The daily backup was made at {time}.", time=time)
    return words, {"caution": bool(problems)}


def _verify(study: Study, actor: str) -> Done:
    found = verify.verify(study)
    words = sentences(
        plural(
            "Checked {count:,} recording and the audit trail.",
            "Checked {count:,} recordings and the audit trail.",
            found.recordings,
        ),
        "No problems were found." if found.ok else "Problems were found.",
    )
    return words, {"problems": found.problems}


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
