"""`ppgdesk models`: a study's library."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from ppg_core.cli.model_options import Name
from ppg_core.cli.options import Folder, Json, actor, opened, write_file
from ppg_core.cli.output import emit, say
from ppg_core.errors import InputError

models = typer.Typer(
    help="List, export, import, freeze, show and hide a study's models.", no_args_is_help=True
)


@models.command("list")
def list_(study: Folder = None, as_json: Json = False) -> None:
    """The study's models and the starter models."""
    from ppg_core.experiments.library import list_models

    with opened(study) as store:
        for listed in list_models(store):
            card = listed.card
            notes = ["simulated"] * card.simulated + ["hidden"] * (not listed.shown)
            notes += [
                "beats the baselines"
                if card.outcome.beats_baseline
                else "does not beat the baselines"
            ]
            notes += ["trained on someone who withdrew"] * bool(listed.withdrawn)
            frozen_at = listed.frozen.at if listed.frozen else None
            notes += [f"frozen on {frozen_at[:10]}"] if frozen_at else []
            extra = {"shown": listed.shown, "withdrawn": listed.withdrawn, "frozen_at": frozen_at}
            emit(
                as_json,
                listed.load(store).summary() | extra,
                f"{card.uid}  {card.name}: {', '.join(notes)}",
            )


@models.command()
def export(name: Name, out: Path, study: Folder = None) -> None:
    """Write a model file or, for MGGP and an OUT that ends in .py, its equation."""
    from ppg_core.experiments import library
    from ppg_core.plots.reports.models import equation_module

    with opened(study) as store:
        listed = library.find_model(store, name)
        if out.suffix == ".py" and not listed.card.front:
            raise InputError("Only an MGGP model has an equation. Export this one as .ppgmodel.")
        data = library.export_model(store, actor(), listed)
        write_file(
            out, equation_module(listed.load(store)).encode() if out.suffix == ".py" else data
        )
    say(f"Wrote {out}.")


@models.command("import")
def import_(file: Path, study: Folder = None) -> None:
    """Add a model file from another study."""
    from ppg_core.experiments.library import import_model

    with opened(study, create=True) as store:
        say(f"Imported {import_model(store, actor(), file).card.name}.")


@models.command()
def show(
    name: Name,
    study: Folder = None,
    hide: Annotated[bool, Option("--hide", help="Stop showing it.")] = False,
) -> None:
    """Show a model's estimates on Collect."""
    from ppg_core.experiments.library import find_model, show_model

    with opened(study) as store:
        show_model(store, actor(), find_model(store, name).card.uid, not hide)
    say(f"Collect {'no longer shows' if hide else 'shows'} {name}.")


@models.command()
def freeze(name: Name, study: Folder = None, as_json: Json = False) -> None:
    """Say, with the date in the audit trail, that this is the model to test on later recruits."""
    from ppg_core.experiments.library import find_model, freeze_model

    with opened(study) as store:
        listed = find_model(store, name)
        at, uid = freeze_model(store, actor(), listed).at, listed.card.uid
    emit(
        as_json,
        {"model": listed.card.name, "id": uid, "frozen_at": at},
        f"{name} is frozen as of {at[:10]}. When more are recruited, run `ppgdesk validate {uid}`.",
    )
