"""How well each feature repeats in this study."""

from ppg_core.experiments.datasets import uncomputed_count
from ppg_core.experiments.repeatability import MEANING, in_words, repeatability, table_rows
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import fold, small, table, words
from ppg_core.wording import plural


def show(viewer: Viewer) -> None:
    """Show, in a fold, how well each feature agrees between repeated recordings."""
    if not (opened := fold("Repeatability of the features", "repeatability")):
        return
    count = uncomputed_count(viewer.study, viewer.settings.recipe)  # first: it measures a few
    found = repeatability(viewer.study)
    with opened:
        words(in_words(found))
        if count:
            small(
                plural(
                    "{count:,} recording is left out until it is reprocessed.",
                    "{count:,} recordings are left out until they are reprocessed.",
                    count,
                )
            )
        if found:
            small(MEANING)
            table(table_rows(found), "Repeatability")
