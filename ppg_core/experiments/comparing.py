"""Compare models on a study's recordings."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from ppg_core.errors import InputError
from ppg_core.evidence.comparisons.results import Comparison
from ppg_core.experiments.runs import datasets_for, keep_run
from ppg_core.learn.spec import Spec
from ppg_core.pulse.channels import Channel
from ppg_core.study.study import Study
from ppg_core.work import part

PAPER_MODELS = ("xgboost", "catboost", "random-forest", "gradient-boosting")


def compare(
    study: Study,
    actor: str,
    spec: Spec,
    models: Sequence[str],
    channels: Sequence[Channel],
    recipes: Sequence[str],
) -> Comparison:
    """`spec` gives everything but the three that vary."""
    from ppg_core.evidence.comparisons.table import compare_models

    cells = dict.fromkeys(product(recipes, channels, models))
    if not (specs := [replace(spec, recipe=r, channel=c, model=m) for r, c, m in cells]):
        raise InputError("Choose at least one model, one channel and one recipe to compare.")
    start, datasets = datasets_for(study, specs)
    with part(start, 1):
        comparison = compare_models(list(zip(specs, datasets, strict=True)))
    keep_run(study, actor, "compare", comparison)
    return comparison
