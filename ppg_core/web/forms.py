"""Show one of the forms in `entries`."""

from dataclasses import asdict

from ppg_core.web.components import mount
from ppg_core.web.entries.form import Form
from ppg_core.web.viewer import Viewer


def show_form(viewer: Viewer, form: Form) -> None:
    spec = asdict(form) | {"about": form.about.model_dump()}
    for one in (one for row in (*spec["rows"], *spec["more"]) for one in row):
        one["options"] = list(one["options"].items())  # JavaScript would sort numeric keys
    mount("form", f"form-{form.key}", form=spec, api=viewer.api, user=viewer.actor)
