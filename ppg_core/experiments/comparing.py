"""Compare models on a study's recordings."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from ppg_core.errors import InputError, one_of
from ppg_core.evidence.comparisons.results import Comparison
from ppg_core.experiments.runs import datasets_for, keep_run
from ppg_core.learn.spec import Spec
from ppg_core.pulse.channels import Channel
from ppg_core.recipes import get_recipe
from ppg_core.study.study import Study
from ppg_core.wording import phrase
from ppg_core.work import part

PAPER_MODELS = ("xgboost", "catboost", "random-forest", "gradient-boosting")


def compare(
    study: Study,
    actor: str,
    spec: Spec,
    models: Sequence[str],
    channels: Sequence[Channel],
    recipes: Sequence[str],
    features: str | Sequence[str] | None = None,
) -> Comparison:
    """`spec` gives everything that does not vary, and the feature group unless `features` does."""
    from ppg_core.evidence.comparisons.table import compare_models

    if spec.leave_out != "none":
        raise InputError(
            "A comparison always splits by participant. To leave out a site or a device, train "
            "each model separately."
        )
    features = spec.features if features is None else features
    groups = [features] if isinstance(features, str) else features
    if not (models and channels and recipes and groups):
        raise InputError("Choose at least one model, channel, recipe and feature group to compare.")
    cells = dict.fromkeys(product(_feature_sets(recipes, groups), channels, models))
    specs = [replace(spec, recipe=r, features=g, channel=c, model=m) for (r, g), c, m in cells]
    start, datasets = datasets_for(study, specs)
    with part(start, 1):
        comparison = compare_models(list(zip(specs, datasets, strict=True)))
    keep_run(study, actor, "compare", comparison)
    return comparison


def groups_of(recipes: Sequence[str]) -> list[str]:
    found = (group for recipe in recipes for group in get_recipe(recipe).feature_set.groups)
    return ["all", *dict.fromkeys(found)]


def _feature_sets(recipes: Sequence[str], groups: Sequence[str]) -> list[tuple[str, str]]:
    """Each recipe with those of the groups that it has. Nothing asked for may go unused."""
    sets = []
    for recipe in recipes:
        own = groups_of([recipe])
        if not (found := [group for group in groups if group in own]):
            one_of(phrase("feature group of the {recipe} recipe", recipe=recipe), groups[0], own)
        sets += [(recipe, group) for group in found]
    for group in groups:
        one_of("feature group of the chosen recipes", group, groups_of(recipes))
    return sets
