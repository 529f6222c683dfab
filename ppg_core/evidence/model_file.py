"""Model files: a ZIP of JSON. Nothing in one is ever executed."""

import hashlib
import io
import json
import zipfile
import zlib
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ConfigDict, TypeAdapter

from ppg_core.bundled import MODELS
from ppg_core.errors import InputError
from ppg_core.evidence.card import BASELINES, Card
from ppg_core.evidence.folds import NO_FOLD
from ppg_core.evidence.model import Member, Model
from ppg_core.features.base import DEMOGRAPHICS
from ppg_core.jsonable import jsonable, with_nan
from ppg_core.tables.table import read_bytes
from ppg_core.wording import phrase

T = TypeVar("T")
FORMAT, VERSION, SUFFIX = "ppgdesk-model", 2, ".ppgmodel"
MAX_BYTES, MAX_UNPACKED_BYTES = 100_000_000, 300_000_000
_CARD = TypeAdapter(Card)
_MEMBERS = TypeAdapter(list[Member], config=ConfigDict(allow_inf_nan=False))
_FOLD_OF = TypeAdapter(dict[str, int])


def to_bytes(model: Model) -> bytes:
    parts = {
        "card.json": json.dumps(jsonable(model.card), indent=1, allow_nan=False).encode(),
        "members.json": _MEMBERS.dump_json([model.final, *model.folds]),
        "folds.json": json.dumps(model.fold_of, sort_keys=True).encode(),
    }
    sums = {name: hashlib.sha256(data).hexdigest() for name, data in parts.items()}
    manifest = json.dumps({"format": FORMAT, "version": VERSION, "sha256": sums}).encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in {"manifest.json": manifest, **parts}.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def load_model(source: str | PathLike[str] | bytes) -> Model:
    """Open a model file.

    Parameters
    ----------
    source : str, path or bytes
        The path of a ``.ppgmodel`` file, or its contents.

    Returns
    -------
    Model
        The model, with its card.

    Raises
    ------
    InputError
        If the file is not a model file, is damaged or altered, or comes from a newer version.
    """
    data = source if isinstance(source, bytes) else read_bytes(Path(source), MAX_BYTES)
    try:
        parts = _unpack(data)
        final, *folds = _MEMBERS.validate_json(parts["members.json"])
        card = read_card(json.loads(parts["card.json"]))
        model = Model(card, final, folds, _FOLD_OF.validate_json(parts["folds.json"]))
        if _is_sound(model):
            return model
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, LookupError, TypeError):
        pass
    except (RuntimeError, OverflowError):  # encrypted, nested too deep, or numbers beyond 64 bits
        pass
    raise InputError(
        phrase(
            "This file is not a PPG Desk model, or it has been damaged or altered. Export the "
            "model again, and choose the file whose name ends in {suffix}.",
            suffix=SUFFIX,
        ),
        "bad_model",
    )


def read_card(data: Any) -> Card:
    """The spec of an older card does not say which version's features it means; the card does."""
    card = _CARD.validate_python(with_nan(data))
    return replace(card, spec=replace(card.spec, analysis_version=card.analysis_version))


def starter_models() -> list[Model]:
    """The models that ship with PPG Desk, trained on public data. None beats its baselines."""
    return [load_model(path) for path in sorted(MODELS.glob(f"*{SUFFIX}"))]


def earlier_starters() -> list[Model]:
    """The starter models of the first release, for a study or a script that depends on one."""
    return [load_model(path) for path in sorted(MODELS.glob(f"version-1/*{SUFFIX}"))]


def _unpack(data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise ValueError("too large")
        manifest = json.loads(archive.read("manifest.json"))
        if manifest["format"] != FORMAT:
            raise ValueError("foreign")
        if manifest["version"] > VERSION:
            raise InputError(
                "This model file was made by a newer version of PPG Desk. "
                "Update PPG Desk to open it.",
                "newer_format",
            )
        parts = {name: archive.read(name) for name in manifest["sha256"]}
    if any(hashlib.sha256(part).hexdigest() != manifest["sha256"][n] for n, part in parts.items()):
        raise ValueError("altered")
    return parts


def _is_sound(model: Model) -> bool:
    card, members = model.card, [model.final, *model.folds]
    names, scores = set(card.spec.feature_names), card.outcome.scores
    return (
        card.uid.isalnum()
        and all(m.predictor.is_sound() and m.demographics.is_sound() for m in members)
        and all(names.issuperset(member.predictor.features) for member in members)
        and all(tuple(member.demographics.features) == DEMOGRAPHICS for member in members)
        and all(NO_FOLD <= fold < len(model.folds) for fold in model.fold_of.values())
        and names.issuperset([*card.importance, *card.chosen_share])
        and all({"mae", "r2"} <= set(scores[who]) for who in ("model", *BASELINES))
        and {"mean", "demographics"} <= set(card.outcome.gains)
    )
