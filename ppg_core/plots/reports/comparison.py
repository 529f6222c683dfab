"""The report of a comparison."""

from ppg_core.analytes import Unit
from ppg_core.evidence.comparisons.results import BEST_OF_MANY, Comparison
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
from ppg_core.plots.reports.checklists import method_text, tripod
from ppg_core.plots.reports.page import Section, render


def comparison_report(comparison: Comparison, unit: Unit, source: str) -> str:
    specs = [entry.spec for entry in comparison.entries]
    scored = {(e.spec.recipe, e.spec.channel): e for e in comparison.entries}
    flow = [
        {
            "Recipe and channel": ", ".join(key),
            "Left out": "; ".join(f"{r}: {n}" for r, n in e.flow.items()) or "none",
        }
        | {
            "Scored": f"{e.outcome.participants} participants, {e.outcome.recordings} recordings"
            if e.outcome
            else "none"
        }
        for key, e in scored.items()
    ]
    sections = [
        Section(
            "Result",
            [
                f"{comparison.warning} {BEST_OF_MANY} {LEAD_NOTE}".strip(),
                single_beat(*(spec.recipe for spec in specs)),
            ],
            [comparison_rows(comparison, unit)],
            [comparison_figure(comparison, unit)],
        ),
        Section("Conclusions", "", [conclusion_rows(comparison)]),
        Section(
            f"SEP by model and feature set ({unit.name})",
            SEP_NOTE,
            [sep_rows(comparison, unit)],
            [sep_figure(comparison, unit)],
        ),
        Section("Participant flow", "", [flow]),
        Section(
            "Method",
            f"{method_text(specs)} {tables.method_in_words(specs[0])} All models share the same "
            "folds.",
        ),
        tripod(specs, source, "those under Participant flow", f"An estimate in {unit.name}."),
    ]
    return render(f"Comparison of {specs[0].target} models", comparison.simulated, sections)
