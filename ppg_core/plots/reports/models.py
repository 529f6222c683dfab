"""The report of a red and a hue model: as cross-validated, or on people who are new to them."""

from dataclasses import dataclass

from ppg_core.analytes import Unit
from ppg_core.evidence.comparisons.versus import Versus
from ppg_core.evidence.model import Model
from ppg_core.evidence.scored import Scored
from ppg_core.evidence.subgroups import PassRates
from ppg_core.learn.equation_text import as_python

REFIT = (
    "This equation is a refit on everyone. The held-out figures are of the folds' own equations, "
    "which differ from it; only new people can test this one."
)


@dataclass(frozen=True)
class Side:
    scored: Scored
    title: str
    passes: PassRates


@dataclass(frozen=True)
class Report:
    sides: list[Side]
    versus: Versus | None
    tried: str  # how many models were, in words
    source: str  # of the people scored
    unit: Unit
    simulated: bool


def model_report(report: Report) -> str:
    return ""


def equation_module(model: Model) -> str:
    spec = model.card.spec
    about = (
        f"Estimates {spec.target} in {spec.analyte.base.name} from the {spec.channel} features of "
        f"the {spec.recipe} recipe."
    )
    return as_python(
        model.final.predictor, about + "\nTrained on simulated data." * model.card.simulated
    )
