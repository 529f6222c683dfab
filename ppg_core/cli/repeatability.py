"""`ppgdesk repeatability`."""

from ppg_core.cli.options import Database, Folder, Json, opened
from ppg_core.cli.output import complain, emit, say, table


def repeatability(study: Folder = None, database: Database = None, as_json: Json = False) -> None:
    """Measure how repeatable each feature is.

    This compares recordings of the same participant at the same visit and time point.
    """
    from ppg_core.experiments import repeatability as repeats
    from ppg_core.experiments.datasets import compute_features

    with opened(study, database) as store:
        compute_features(store, store.settings.recipe)
        found = repeats.repeatability(store)
    if not found:
        (complain if as_json else say)(repeats.TOO_FEW)
    elif as_json:
        for one in found:
            emit(True, one, "")
    else:
        say(
            "\n\n".join(
                [table(repeats.table_rows(found)), repeats.in_words(found), repeats.MEANING]
            )
        )
