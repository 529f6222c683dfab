"""Turn a study's progress into advice on what to improve first."""

import pandas as pd

from ppg_core.analytes import ANALYTES
from ppg_core.study import overview
from ppg_core.study.settings import Settings
from ppg_core.wording import phrase, plural


def priorities(frame: pd.DataFrame, settings: Settings, missing_values: int) -> list[str]:
    """List what would improve a study, starting with what limits its results the most.

    Parameters
    ----------
    frame : DataFrame
        The study's recordings, from `overview.recordings_frame`.
    settings : Settings
        Gives the analytes and their units.
    missing_values : int
        The number of blood values that have not been entered yet.

    Returns
    -------
    list of str
        One sentence or two for each piece of advice. The list is empty if there is none.
    """
    advice = []
    for analyte in (ANALYTES[name] for name in settings.analytes):
        unit = settings.unit(analyte)
        ranges = overview.range_coverage(frame, analyte, unit)
        thin = ranges["range"][ranges["under-sampled"]].tolist()
        if len(thin) == len(ranges):
            template = "Recruit more participants. Every range of {analyte} has too few."
            advice.append(phrase(template, analyte=analyte.noun))
        elif thin:
            template = (
                "Recruit more participants with {analyte} in these ranges ({unit}): {ranges}."
            )
            advice.append(
                phrase(template, analyte=analyte.noun, unit=unit.name, ranges="; ".join(thin))
            )
    if missing_values:
        advice.append(
            plural(
                "Enter the {count:,} missing blood value, under “Still to do” on Collect.",
                "Enter the {count:,} missing blood values, under “Still to do” on Collect.",
                missing_values,
            )
        )
    if len(causes := overview.fail_causes(frame)):
        template = "Help the operators to avoid the commonest cause of FAIL: “{cause}”."
        advice.append(phrase(template, cause=causes.index[0]))
    return advice
