"""A study's planned size, as rows of text."""

from ppg_core.evidence.planning import Plan
from ppg_core.plots.tables import Rows


def plan_rows(plan: Plan) -> Rows:
    chance = f"with an {plan.power:.0%} chance of a green result"
    aims = {
        f"Train and cross-validate a model, {chance}": plan.to_train,
        f"Validate a frozen model whose held-out R² is {plan.r2:g}, {chance}": plan.to_validate,
        f"Know each limit of agreement to within ±{plan.limit_share:g} SD": plan.for_limits,
    }
    return [{"To": aim, "Participants": f"{people:,}"} for aim, people in aims.items()]


def plan_notes(plan: Plan) -> list[str]:
    failing = f"The numbers allow for {100 * plan.failing_share:g}% with no usable recording."
    return [
        "Training takes more people because the model has to learn too, so its held-out R² stays "
        f"well below {plan.r2:g}.",
        *[failing] * bool(plan.failing_share),
        plan.assumptions,
    ]
