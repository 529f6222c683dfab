"""`ppgdesk plan`."""

from typing import Annotated

from typer import Option

from ppg_core.cli.options import Json
from ppg_core.cli.output import emit, table


def plan(
    r2: Annotated[
        float,
        Option(
            "--r2",
            help="The R² that you expect from the pulse. It is the share that the pulse "
            "explains of the variance that remains after the context is taken into "
            "account.",
        ),
    ] = 0.2,
    limit_share: Annotated[
        float,
        Option(
            help="The margin of error that you accept for each limit of agreement, in standard "
            "deviations of the differences."
        ),
    ] = 0.3,
    failing_share: Annotated[
        float,
        Option(
            help="The share of participants who will have no usable recording. For example, 0.1 "
            "means 10%."
        ),
    ] = 0.0,
    as_json: Json = False,
) -> None:
    """Estimate how many participants you need.

    This command does not need a study.
    """
    from ppg_core.evidence.planning import make_plan
    from ppg_core.plots.planning import plan_notes, plan_rows

    found = make_plan(r2, limit_share, failing_share)
    emit(as_json, found, "\n\n".join([table(plan_rows(found)), *plan_notes(found)]))
