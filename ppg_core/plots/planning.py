"""A study's planned size, as rows of text."""

from ppg_core.evidence.planning import Plan
from ppg_core.plots.tables import Rows
from ppg_core.wording import phrase


def plan_rows(plan: Plan) -> Rows:
    """Tabulate the number of participants that each aim needs."""
    train = phrase(
        "Train and cross-validate a model, with {power:.0%} power to show that the pulse is useful",
        power=plan.power,
    )
    validate = phrase(
        "Validate a frozen model whose held-out R² is {r2:g}, with {power:.0%} power",
        r2=plan.r2,
        power=plan.power,
    )
    limits = phrase(
        "Know each limit of agreement to within ±{margin:g} standard deviations",
        margin=plan.limit_share,
    )
    aims = {train: plan.to_train, validate: plan.to_validate, limits: plan.for_limits}
    return [{"Aim": aim, "Participants": f"{people:,}"} for aim, people in aims.items()]


def plan_notes(plan: Plan) -> list[str]:
    """Explain the planned numbers and their assumptions."""
    training = phrase(
        "Training needs more participants than validation, because the model must also learn from "
        "them. While it is learning, its held-out R² stays well below {r2:g}.",
        r2=plan.r2,
    )
    failing = phrase(
        "The numbers allow for {percent:g}% of participants giving no usable recording.",
        percent=100 * plan.failing_share,
    )
    return [training, *([failing] if plan.failing_share else []), plan.assumptions]
