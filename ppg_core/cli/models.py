"""`ppgdesk models`: a study's library."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ppg_core.cli.model_options import Name
from ppg_core.cli.options import Folder, Json, actor, opened, write_file
from ppg_core.cli.output import emit, say
from ppg_core.errors import InputError
from ppg_core.wording import phrase, sentences

models = typer.Typer(help="Manage the models of a study.", no_args_is_help=True)


@models.command("list")
def list_(study: Folder = None, as_json: Json = False) -> None:
    """List the study's models and the starter models."""
    from ppg_core.experiments.library import list_models

    with opened(study) as store:
        for listed in list_models(store):
            card = listed.card
            frozen_at = listed.frozen.at if listed.frozen else None
            notes = sentences(
                "It was trained on simulated data." if card.simulated else "",
                "It is better than the baselines."
                if card.outcome.beats_baseline
                else "It is not shown to be better than the baselines.",
                "" if listed.shown else "It is not shown on the Collect page.",
                "It was trained on a participant who has withdrawn." if listed.withdrawn else "",
                phrase("It was frozen on {date}.", date=frozen_at[:10]) if frozen_at else "",
            )
            extra = {"shown": listed.shown, "withdrawn": listed.withdrawn, "frozen_at": frozen_at}
            emit(
                as_json,
                listed.load(store).summary() | extra,
                f"{card.uid}  {card.name}: {notes}",
            )


@models.command()
def export(
    name: Name,
    out: Annotated[Path, Argument(metavar="OUT", help="The .ppgmodel or .py file to write.")],
    study: Folder = None,
) -> None:
    """Save a model as a file.

    For an MGGP model, a file name that ends in .py saves its equation as Python code.
    """
    from ppg_core.experiments import library
    from ppg_core.plots.reports.models import equation_module

    with opened(study) as store:
        listed = library.find_model(store, name)
        if out.suffix == ".py" and not listed.card.front:
            raise InputError(
                "Only an MGGP model can be saved as an equation. To export this model, use a "
                "file name that ends in .ppgmodel."
            )
        data = library.export_model(store, actor(), listed)
        write_file(
            out, equation_module(listed.load(store)).encode() if out.suffix == ".py" else data
        )
    say(phrase("The model was saved as {path}.", path=out))


@models.command("import")
def import_(
    file: Annotated[Path, Argument(metavar="FILE", help="A .ppgmodel file.")], study: Folder = None
) -> None:
    """Add a model file from another study."""
    from ppg_core.experiments.library import import_model

    with opened(study, create=True) as store:
        imported = import_model(store, actor(), file)
    say(phrase("The model {name} was imported.", name=imported.card.name))


@models.command()
def show(
    name: Name,
    study: Folder = None,
    hide: Annotated[bool, Option("--hide", help="Hide the model's estimates instead.")] = False,
) -> None:
    """Show a model's estimates on the Collect page."""
    from ppg_core.experiments.library import find_model, show_model

    with opened(study) as store:
        show_model(store, actor(), find_model(store, name).card.uid, not hide)
    say(
        phrase(
            "The Collect page no longer shows the estimates of {name}."
            if hide
            else "The Collect page now shows the estimates of {name}.",
            name=name,
        )
    )


@models.command()
def freeze(name: Name, study: Folder = None, as_json: Json = False) -> None:
    """Freeze a model for later validation.

    The audit trail records the date. You can then validate the model on participants who enrol
    after that date.
    """
    from ppg_core.experiments.library import find_model, freeze_model

    with opened(study) as store:
        listed = find_model(store, name)
        at, uid = freeze_model(store, actor(), listed).at, listed.card.uid
    emit(
        as_json,
        {"model": listed.card.name, "id": uid, "frozen_at": at},
        phrase(
            "The model {name} was frozen on {date}. After more participants have enrolled, "
            "run `ppgdesk validate {id}`.",
            name=name,
            date=at[:10],
            id=uid,
        ),
    )
