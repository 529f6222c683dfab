"""Read a file and judge it: the slow part of taking it in, which needs no study."""

import logging
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ppg_core.analysis import Analysis, analyze
from ppg_core.errors import InputError
from ppg_core.features.base import SHARES
from ppg_core.pulse.channels import CHANNELS, Channel
from ppg_core.quality.verdict import Verdict
from ppg_core.recipes import Recipe
from ppg_core.study.recordings import DatedBy, Route
from ppg_core.study.settings import Settings
from ppg_core.version_1 import counterpart
from ppg_core.video.progress import Progress
from ppg_core.video.read import read_trace
from ppg_core.video.trace import Trace

_FAULT = (
    "PPG Desk could not analyse this file because of an internal error. Record again, and tell "
    "the study's admin."
)


@dataclass(frozen=True, kw_only=True)
class Origin:
    """How a file came to us."""

    file_name: str
    origin: Route = "upload"
    operator: str = ""
    recorded_at: str | None = None
    dated_by: DatedBy = ""
    visit_id: int | None = None  # these two as Collect showed them, under a protocol with points
    point_min: int | None = None
    finger: str = ""
    light: str = ""
    site: str = ""
    device: str = ""  # used where the file does not name one
    camera: dict[str, Any] | None = None
    rate_hz: float | None = None  # for a file with no times
    uid: str = field(default_factory=lambda: uuid.uuid4().hex)  # saving it again adds nothing


@dataclass(frozen=True)
class Judged:
    trace: Trace | None  # None if the file could not be read
    verdict: Verdict
    stamp: str
    features: list[dict[str, Any]]
    origin: Origin | None = None  # of a try, which has no record to hold it


def judge_file(
    path: Path,
    name: str,
    settings: Settings,
    on_progress: Callable[[Progress], None] | None = None,
    rate_hz: float | None = None,
    camera: dict[str, Any] | None = None,
    browser_trace: Path | None = None,
    by_version_1: bool = True,
) -> Judged:
    """An unreadable file gives a verdict of "error"."""
    try:
        trace = read_trace(path, on_progress, name, rate_hz, browser_csv(browser_trace)).taken_with(
            camera
        )
    except OSError:  # the machine's fault and not the file's, so another try may work
        raise
    except Exception as error:  # noqa: BLE001
        return _unreadable(error, settings)
    return judge_trace(trace, settings, by_version_1)


def browser_csv(path: Path | None) -> str:
    return path.read_text("utf-8", "replace") if path else ""


def judge_trace(trace: Trace, settings: Settings, by_version_1: bool = True) -> Judged:
    try:
        analysis = analyze(trace, settings.recipe, limits=settings.verdict_limits)
        rows = feature_rows(analysis, by_version_1) if analysis.verdict.passed else []
    except Exception as error:  # noqa: BLE001
        return _unreadable(error, settings)
    return Judged(trace, analysis.verdict, settings.stamp, rows)


def _unreadable(error: Exception, settings: Settings) -> Judged:
    """Even a fault of ours gives a verdict, so that the file is kept and the operator answered."""
    if not isinstance(error, InputError):
        logging.getLogger(__name__).error("Analysing a file failed", exc_info=error)
        error = InputError(_FAULT, "analysis_failed")
    return Judged(None, Verdict.unreadable(error), settings.stamp, [])


def require_rate(judged: Judged) -> Judged:
    for reason in judged.verdict.reasons:
        if reason.code == "needs_rate":
            raise InputError(reason.message, reason.code)
    return judged


def feature_rows(analysis: Analysis, by_version_1: bool = True) -> list[dict[str, Any]]:
    """By version 1 too, so that its models score every recording without being asked to."""
    earlier = counterpart(analysis.recipe) if by_version_1 else None
    return recipe_rows(analysis) + (
        recipe_rows(replace(analysis, recipe=earlier)) if earlier else []
    )


def recipe_rows(analysis: Analysis) -> list[dict[str, Any]]:
    return [
        {
            "recipe": analysis.recipe.key,
            "channel": channel,
            "numbers": _numbers(analysis, channel),
            "why_not": analysis.why_no_features(channel) or "",
        }
        for channel in CHANNELS
    ]


def stored_names(recipe: Recipe) -> list[str]:
    """Of the numbers in a row. Version 1 kept no shares."""
    return [*recipe.feature_set.labels, *(SHARES if recipe.version > 1 else ())]


def _numbers(analysis: Analysis, channel: Channel) -> bytes:
    found = analysis.features(channel) | analysis.inferred_shares(channel)
    names = stored_names(analysis.recipe) if found else []
    return np.array([found[name] for name in names], "<f8").tobytes()
