"""Streamlit runs this around every page: who is here, which study, and the navigation."""

from typing import Any

import streamlit as st

from ppg_core.bundled import PAGES as PAGES_FOLDER
from ppg_core.errors import InputError
from ppg_core.experiments.demo import DEMO_NAME
from ppg_core.study.accounts import has_accounts
from ppg_core.study.study import Study
from ppg_core.web import editing, navigation, viewer
from ppg_core.web.components import STATIC, mount
from ppg_core.web.server.service import DEMO, PAGES, PRACTICE, VISITOR, DemoBuild, current_service
from ppg_core.web.widgets import note, small
from ppg_core.wording import phrase


def _hear(news: dict[str, Any] | None) -> bool:
    """Return whether a form has just been saved through its own route, and follow its address."""
    if not news or news["id"] == st.session_state.get("heard"):
        return False
    st.session_state["heard"] = news["id"]
    if news.get("address"):
        st.query_params.from_dict(news["address"])
    return True


def _wait_for(build: DemoBuild) -> None:
    """Show progress until the simulated study is ready. A tap on the page interrupts this."""
    small("The simulated study is being prepared. This happens only once and takes a minute or so.")
    bar = st.progress(0.0)
    while build.thread.is_alive():
        bar.progress(build.done, build.doing)
        build.thread.join(0.3)


def _run_page(study: Study, space: str) -> None:
    assert identity is not None
    viewer.begin(viewer.Viewer(service, study, space, identity, pages))
    with editing.page_run():
        chosen.run()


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
    )
    for path, page in PAGES.items()
}
chosen = st.navigation(list(pages.values()), position="hidden")
st.set_page_config(page_title=phrase("{page} · PPG Desk", page=chosen.title))
if identity is None:
    note("You are signed out. Reload the page to sign in.", "warning")
    st.stop()

build = service.demo() if space == DEMO else None
opened = build.study if build else service.study
allowed = [pages[path] for path, page in PAGES.items() if identity.may(page.role)]
navigation.show(opened.settings.name if opened else DEMO_NAME, allowed, chosen)

leave = (
    "" if identity is VISITOR else "Sign out" if has_accounts(service.study) else "Switch operator"
)
about = {"demo": space == DEMO, "simulated": space == DEMO or service.study.simulated}
_hear(st.session_state.get("frame", {}).get("done"))  # before drawing, which spares a second run
heard = st.session_state.get("heard")
if _hear(mount("frame", "frame", name=identity.name, leave=leave, heard=heard, **about)):
    st.rerun()  # a new session knows its widgets only once they are drawn

try:
    if not identity.may(role := PAGES[chosen.url_path or "collect"].role):
        raise InputError(
            phrase(
                "Your account does not have permission for this. It needs the role “{role}”. "
                "Ask the study's admin to change your role.",
                role=role,
            )
        )
    if build is None or not build.thread.is_alive():
        _run_page(service.open(space), space)
    else:
        # The first screen and Try it need no participants, so they do not wait for the demo.
        on_collect = chosen is pages["collect"]
        trying = on_collect and "try" in st.query_params
        if trying or (on_collect and not st.query_params):
            _run_page(service.practice(), PRACTICE)
        if not trying:
            _wait_for(build)
            st.rerun()
except InputError as error:
    note(str(error), "error")
