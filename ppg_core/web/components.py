"""Mount one of the scripts in `static/`. Each exports `mount({parentElement, data, ...})`."""

from pathlib import Path
from typing import Any

import streamlit as st

STATIC = Path(__file__).with_name("static")
# The scripts are real modules, so their state outlives a rerun and a lost Streamlit session.
_LOADER = """
export default function (component) {
  const loaded = import(`${location.origin}/ppg/static/${component.data.script}.js`);
  const mounted = loaded.then((script) => script.mount(component));
  return () => mounted.then((unmount) => unmount?.());
}
"""


def mount(script: str, key: str, /, **data: Any) -> Any:
    """Returns what the script last passed to `setTriggerValue("done", ...)`, for one run."""
    component = st.components.v2.component("ppg_script", js=_LOADER, isolate_styles=False)
    return component(key=key, data={"script": script, **data}, on_done_change=lambda: None).done
