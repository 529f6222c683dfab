"""What one running server knows: its study, its demo, and who a request's cookies belong to."""

import atexit
import logging
import os
import secrets
import shutil
import tempfile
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
PRACTICE = "practice"  # an empty simulated study that takes tries while the demo is being built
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
    """The simulated study as it is built. Its own thread lets it outlive a closed tab."""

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
            self.problem = "The simulated study could not be built. See the server's log for why."


@dataclass
class Service:
    study: Study
    lan: bool = False
    first_space: str = STUDY
    urls: list[str] = field(default_factory=list)  # for phones
    authority: Path | None = None  # the certificate that they must trust, if it is our own
    launch: str = field(default_factory=lambda: secrets.token_hex(4))
    _demo: DemoBuild | None = None
    _practice: Study | None = None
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
        """Return a name for the browser that lasts for as long as it stays signed in."""
        return digest(["browser", cookies.get(self.session_cookie, "")])

    def identify(
        self, cookies: Mapping[str, str], space: str, active: bool = False
    ) -> Identity | None:
        """Return who is signed in. The demo needs no name while the study has no accounts."""
        token = cookies.get(self.session_cookie)
        if token and (identity := accounts.identify(self.study, token, active)):
            return identity
        return (
            VISITOR
            if space in (DEMO, PRACTICE) and not (self.lan or accounts.has_accounts(self.study))
            else None
        )

    def demo(self) -> DemoBuild:
        with self._lock:
            if self._demo is None:
                self._demo = DemoBuild(demo_folder(self.study.folder))
            return self._demo

    def practice(self) -> Study:
        """Return a study that only ever holds tries. It is deleted when the server stops."""
        with self._lock:
            if self._practice is None:
                folder = tempfile.mkdtemp(prefix="ppgdesk-practice-")
                atexit.register(shutil.rmtree, folder, ignore_errors=True)
                self._practice = Study(Path(folder) / "study", simulated=True)
                atexit.register(self._practice.close)
            return self._practice

    def open_for_uploads(self, space: str) -> Study:
        """Return the study that takes an upload. No other route can reach the practice study."""
        return self.practice() if space == PRACTICE else self.open(space)

    def forget_failed_demo(self) -> None:
        with self._lock:
            if self._demo and self._demo.problem:
                self._demo = None

    def open(self, space: str) -> Study:
        if space == STUDY:
            return self.study
        if space != DEMO:
            raise InputError(
                "This server has no study at this address. Check the link.", "not_found"
            )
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
