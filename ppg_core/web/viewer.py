"""Who is looking at which study, for the length of one run of a page."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import streamlit as st

from ppg_core.study.accounts import Identity
from ppg_core.study.settings import Settings
from ppg_core.study.study import Study
from ppg_core.web.server.service import Service


@dataclass(frozen=True)
class Viewer:
    service: Service
    study: Study
    space: str
    identity: Identity
    pages: dict[str, Any]

    @property
    def actor(self) -> str:
        return self.identity.name

    @property
    def api(self) -> str:
        return f"/api/{self.space}"

    @cached_property
    def settings(self) -> Settings:
        return self.study.settings


def begin(viewer: Viewer) -> None:
    st.session_state["viewer"] = viewer


def current() -> Viewer:
    """Only the shell sets it, so a page that is somehow run alone has nothing to show."""
    viewer: Viewer = st.session_state["viewer"]
    return viewer
