"""What one running server knows: its study, its demo, and who a request's cookies belong to."""

import logging
import os
import secrets
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ppg_core.errors import InputError
from ppg_core.experiments.demo import demo_folder, open_demo
from ppg_core.store.ledger import digest
from ppg_core.study import accounts
from ppg_core.study.accounts import ADMIN, OPERATOR, RESEARCHER, Identity, Role
from ppg_core.study.study import Study, default_folder
from ppg_core.work import watched

STUDY, DEMO = SPACES = ("study", "demo")
VISITOR = Identity("Demo visitor", ADMIN)


class Page(NamedTuple):
    title: str
    icon: str
    role: Role


PAGES = {
    "collect": Page("Collect", "fingerprint", OPERATOR),
    "recordings": Page("Recordings", "video_library", RESEARCHER),
    "models": Page("Models", "model_training", RESEARCHER),
    "results": Page("Results", "scatter_plot", RESEARCHER),
    "study": Page("Study", "folder_managed", RESEARCHER),
}


class DemoBuild:
    """Builds on a thread of its own, so that a closed tab does not abandon it."""

    def __init__(self, folder: Path) -> None:
        self.study: Study | None = None
        self.done, self.doing, self.problem = 0.0, "Starting", ""
        self.thread = threading.Thread(target=self._build, args=(folder,), daemon=True)
        self.thread.start()

    def _listen(self, done: float, doing: str) -> None:
        self.done, self.doing = done, doing or self.doing

    def _build(self, folder: Path) -> None:
        try:
            with watched(self._listen):
                self.study = open_demo(folder)
        except InputError as error:
            self.problem = str(error)
        except Exception:
            logging.getLogger(__name__).exception("The demo could not be built")
            self.problem = "The demo could not be built. The server's log has the details."


@dataclass
class Service:
    study: Study
    lan: bool = False
    first_space: str = STUDY
    urls: list[str] = field(default_factory=list)  # for phones
    authority: Path | None = None  # the certificate that they must trust, if it is our own
    launch: str = field(default_factory=lambda: secrets.token_hex(4))
    _demo: DemoBuild | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def session_cookie(self) -> str:
        """Cookies ignore ports, so each study has names of its own."""
        return f"ppgdesk_{self.study.uid[:8]}"

    @property
    def space_cookie(self) -> str:
        """A restart forgets it, so that no one begins the day in the demo."""
        return f"ppgdesk_space_{self.launch}"

    def space(self, cookies: Mapping[str, str]) -> str:
        chosen = cookies.get(self.space_cookie)
        return chosen if chosen in SPACES else self.first_space

    def browser(self, cookies: Mapping[str, str]) -> str:
        """The same for as long as one browser stays signed in."""
        return digest(["browser", cookies.get(self.session_cookie, "")])

    def identify(
        self, cookies: Mapping[str, str], space: str, active: bool = False
    ) -> Identity | None:
        """The demo needs no name while the study has no accounts."""
        token = cookies.get(self.session_cookie)
        if token and (identity := accounts.identify(self.study, token, active)):
            return identity
        return (
            VISITOR
            if space == DEMO and not (self.lan or accounts.has_accounts(self.study))
            else None
        )

    def demo(self) -> DemoBuild:
        with self._lock:
            if self._demo is None:
                self._demo = DemoBuild(demo_folder(self.study.folder))
            return self._demo

    def forget_failed_demo(self) -> None:
        with self._lock:
            if self._demo and self._demo.problem:
                self._demo = None

    def open(self, space: str) -> Study:
        if space == STUDY:
            return self.study
        if space != DEMO:
            raise InputError("There is no such study.", "not_found")
        (build := self.demo()).thread.join()
        if build.study is None:
            raise InputError(build.problem)
        return build.study


_current: list[Service] = []
_opening = threading.Lock()


def use_service(service: Service) -> None:
    _current[:] = [service]


def current_service() -> Service:
    """Under `streamlit run` nothing has chosen a study, so the environment does."""
    with _opening:
        if not _current:
            folder = os.environ.get("PPGDESK_STUDY") or default_folder()
            use_service(Service(Study(folder, os.environ.get("PPGDESK_DATABASE"))))
        return _current[0]
