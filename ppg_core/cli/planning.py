"""`ppgdesk plan`."""

from typing import Annotated

from typer import Option

from ppg_core.cli.options import Json
from ppg_core.cli.output import emit, table


def plan(
    r2: Annotated[
        float, Option("--r2", help="The hoped-for share of the variance that the context leaves.")
    ] = 0.2,
    limit_share: Annotated[
        float, Option(help="How far a limit of agreement may be off, as a share of the SD.")
    ] = 0.3,
    failing_share: Annotated[
        float, Option(help="The share of participants who will give no usable recording.")
    ] = 0.0,
    as_json: Json = False,
) -> None:
    """How many people do I need? This needs no study."""
    from ppg_core.evidence.planning import make_plan
    from ppg_core.plots.planning import plan_notes, plan_rows

    found = make_plan(r2, limit_share, failing_share)
    emit(as_json, found, "\n\n".join([table(plan_rows(found)), *plan_notes(found)]))
