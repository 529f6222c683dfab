"""The report of a comparison."""

from ppg_core.analytes import Unit
from ppg_core.evidence.comparisons.results import BEST_OF_MANY, Comparison
from ppg_core.learn.left_out import reason_counts
from ppg_core.plots import tables
from ppg_core.plots.cautions import single_beat
from ppg_core.plots.comparison import (
    LEAD_NOTE,
    SEP_NOTE,
    comparison_figure,
    comparison_rows,
    conclusion_rows,
    sep_figure,
    sep_rows,
)
from ppg_core.plots.reports.checklists import tripod
from ppg_core.plots.reports.method import method_text
from ppg_core.plots.reports.page import Section, render
from ppg_core.wording import phrase, sentences


def comparison_report(comparison: Comparison, unit: Unit, source: str) -> str:
    """Write the HTML report of a comparison. `source` names the data in a whole sentence."""
    specs = [entry.spec for entry in comparison.entries]
    scored = {(e.spec.recipe, e.spec.channel): e for e in comparison.entries}
    flow = [
        {
            "Recipe and channel": ", ".join(key),
            "Recordings left out": reason_counts(e.flow) or "none",
            "Participants scored": f"{e.outcome.participants if e.outcome else 0:,}",
            "Recordings scored": f"{e.outcome.recordings if e.outcome else 0:,}",
        }
        for key, e in scored.items()
    ]
    sections = [
        Section(
            "Result",
            [
                comparison.warning,
                BEST_OF_MANY,
                LEAD_NOTE,
                single_beat(*(spec.recipe for spec in specs)),
            ],
            [comparison_rows(comparison, unit)],
            [comparison_figure(comparison, unit)],
        ),
        Section("Conclusions", "", [conclusion_rows(comparison)]),
        Section(
            phrase("SEP by model and feature set ({unit})", unit=unit.name),
            SEP_NOTE,
            [sep_rows(comparison, unit)],
            [sep_figure(comparison, unit)],
        ),
        Section("Participant flow", "", [flow]),
        Section(
            "Method",
            sentences(
                method_text(specs),
                tables.method_in_words(specs[0]),
                "All models use the same folds.",
            ),
        ),
        tripod(
            specs,
            source,
            "The numbers of participants and recordings are in the section “Participant flow”.",
            phrase("The output is an estimate in {unit}.", unit=unit.name),
        ),
    ]
    title = phrase("Comparison of {target} models", target=specs[0].target)
    return render(title, comparison.simulated, sections)
