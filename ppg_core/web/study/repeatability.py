"""How well each feature repeats in this study."""

from ppg_core.experiments.datasets import uncomputed_count
from ppg_core.experiments.repeatability import MEANING, in_words, repeatability, table_rows
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import fold, small, table, words
from ppg_core.wording import counted


def show(viewer: Viewer) -> None:
    if not (opened := fold("Repeatability of the features", "repeatability")):
        return
    count = uncomputed_count(viewer.study, viewer.settings.recipe)  # first: it measures a few
    found = repeatability(viewer.study)
    with opened:
        words(in_words(found))
        if count:
            small(f"Left out until they are reprocessed: {counted(count, 'recording')}.")
        if found:
            small(MEANING)
            table(table_rows(found), "Repeatability")
