"""Streamlit runs this around every page: who is here, which study, and the navigation."""

from typing import Any

import streamlit as st

from ppg_core.bundled import PAGES as PAGES_FOLDER
from ppg_core.errors import InputError
from ppg_core.study.accounts import has_accounts
from ppg_core.web import editing, viewer
from ppg_core.web.components import STATIC, mount
from ppg_core.web.server.service import DEMO, PAGES, VISITOR, current_service
from ppg_core.web.widgets import note


def _hear(news: dict[str, Any] | None) -> bool:
    """Whether a form has just been saved, by its own route."""
    if not news or news["id"] == st.session_state.get("heard"):
        return False
    st.session_state["heard"] = news["id"]
    if news.get("address"):
        st.query_params.from_dict(news["address"])
    return True


st.set_page_config(
    page_icon=str(STATIC / "icon.svg"), layout="wide", initial_sidebar_state="collapsed"
)
styles = "".join(sheet.read_text(encoding="utf-8") for sheet in sorted(STATIC.glob("*.css")))
st.html(f"<style>{styles}</style>")
service = current_service()
space = service.space(st.context.cookies)
identity = service.identify(st.context.cookies, space, active=True)
pages = {
    path: st.Page(
        PAGES_FOLDER / f"{path}.py",
        title=page.title,
        icon=f":material/{page.icon}:",
        url_path=path,
        default=path == "collect",
        visibility="visible" if identity and identity.may(page.role) else "hidden",
    )
    for path, page in PAGES.items()
}
chosen = st.navigation(list(pages.values()), position="top")
st.set_page_config(page_title=f"{chosen.title} · PPG Desk")
if identity is None:
    note("You are signed out. Reload the page to sign in.", "warning")
    st.stop()

leave = (
    "" if identity is VISITOR else "Sign out" if has_accounts(service.study) else "Switch operator"
)
about = {"demo": space == DEMO, "simulated": space == DEMO or service.study.simulated}
_hear(st.session_state.get("frame", {}).get("done"))  # before drawing, which spares a second run
heard = st.session_state.get("heard")
if _hear(mount("frame", "frame", name=identity.name, leave=leave, heard=heard, **about)):
    st.rerun()  # a new session knows its widgets only once they are drawn
if space == DEMO and (build := service.demo()).study is None:
    bar = st.progress(0.0)
    while build.thread.is_alive():
        bar.progress(build.done, f"Making the simulated study, once; up to a minute. {build.doing}")
        build.thread.join(0.3)
    bar.empty()

try:
    if not identity.may(role := PAGES[chosen.url_path or "collect"].role):
        raise InputError(f"This needs the role of {role}. Ask the study's admin.")
    viewer.begin(viewer.Viewer(service, service.open(space), space, identity, pages))
    with editing.page_run():
        chosen.run()
except InputError as error:
    note(str(error), "error")
