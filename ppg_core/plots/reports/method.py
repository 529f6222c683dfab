"""Describe, for a report, how its models were made and validated."""

from ppg_core.evidence.scored import Kind
from ppg_core.learn.spec import Spec
from ppg_core.wording import phrase, sentences

VALIDATIONS: dict[Kind, str] = {
    "internal": "Validation was internal. Each participant was scored by a model that was trained "
    "on other participants of the same study.",
    "later recruits": "A finished model was scored on participants of the same study that it was "
    "not trained on. This is not validation in another setting.",
    "another study": "A finished model from another study was scored on participants that it was "
    "not trained on.",
    "leaving out a site": "Each site was scored by a model that was trained on other sites of the "
    "same study.",
    "leaving out a device": "Each device was scored by a model that was trained on other devices "
    "and other participants of the same study.",
}
ON_NEW_PEOPLE: tuple[Kind, ...] = ("later recruits", "another study")


def method_text(specs: list[Spec], validation: Kind = "internal") -> str:
    """Describe the recipes, and on which participants the preprocessing was fitted."""
    recipes = dict.fromkeys((spec.recipe, spec.measured_by.summary) for spec in specs)
    fitted = (
        "Imputation, scaling, and any feature selection and tuning were fitted on the training "
        "participants only. They were not fitted again on the participants who are scored here."
        if validation in ON_NEW_PEOPLE
        else "Imputation, scaling, and any feature selection and tuning were fitted inside each "
        "training fold."
    )
    return sentences(
        *(phrase("Recipe {name}: {summary}", name=name, summary=text) for name, text in recipes),
        fitted,
        "The confidence intervals of the metrics come from resampling participants.",
    )
