"""PPG Desk: fingertip video to pulse wave, verdict, features and honestly judged estimates.

The names here are the public interface. Everything else may change between versions.
"""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

# Loaded on first use, so that `ppgdesk check` never waits for the learning libraries.
_HOMES = {
    "analyze": "analysis",
    "Analysis": "analysis",
    "InputError": "errors",
    "Limits": "quality.limits",
    "Person": "person",
    "Trace": "video.trace",
    "Verdict": "quality.verdict",
    "measure_agreement": "agreement.pairs",
    "train": "api",
    "validate": "api",
    "versus": "api",
    "compare": "api",
    "classify": "api",
    "plan": "evidence.planning",
    "load_model": "evidence.model_file",
    "starter_models": "evidence.model_file",
    "Model": "evidence.model",
    "Estimate": "evidence.model",
    "WrapperGA": "learn.selection",
    "CorrelationGA": "learn.selection",
    "MGGPRegressor": "learn.mggp.estimator",
    "make_classifier": "learn.classifiers",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")  # not a message
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
