"""An open study: its store, its identity and its settings."""

import uuid
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from platformdirs import user_data_path

from ppg_core.store import schema
from ppg_core.store.store import Store
from ppg_core.study.settings import Settings, machine_time_zone


def default_folder() -> Path:
    return user_data_path("ppg-desk", appauthor=False) / "study"


class Study(Store):
    """Created on first use, if `create`. Any number of threads and processes may have it open."""

    def __init__(
        self,
        folder: str | PathLike[str],
        database_url: str | None = None,
        simulated: bool = False,
        *,
        create: bool = True,
    ) -> None:
        super().__init__(folder, database_url, create=create)
        try:
            row = self.one(sa.select(schema.study)) or self._begin(simulated)
        except BaseException:
            self.close()
            raise
        self.id: int = row.id
        self.uid: str = row.uid
        self.simulated: bool = row.simulated

    @property
    def settings(self) -> Settings:
        return self.versioned_settings()[0]

    def versioned_settings(self) -> tuple[Settings, int]:
        row = self.one(sa.select(schema.study))
        return Settings.from_dict(row.settings), row.version

    def save_settings(
        self, actor: str, settings: Settings, reason: str, version: int | None = None
    ) -> None:
        with self.write(actor) as ledger:
            values = {"settings": asdict(settings)}
            ledger.change(schema.study, self.id, values, "changed the settings", reason, version)

    def _begin(self, simulated: bool) -> Any:
        settings = asdict(Settings(time_zone=machine_time_zone()))
        values = {"uid": uuid.uuid4().hex, "simulated": simulated, "hidden_models": []}
        with self.write("PPG Desk") as ledger:
            if not ledger.connection.execute(sa.select(schema.study)).first():
                ledger.insert(schema.study, values | {"settings": settings}, "created the study")
        return self.one(sa.select(schema.study))
