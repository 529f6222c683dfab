"""The study's settings."""

from dataclasses import fields, replace
from functools import cache
from typing import Any
from zoneinfo import available_timezones

import streamlit as st

from ppg_core.analytes import ANALYTES, Analyte
from ppg_core.quality.limits import Limits
from ppg_core.store import text
from ppg_core.study.settings import IDLE_MIN, Settings
from ppg_core.web.editing import act, as_seen, edits
from ppg_core.web.study.overview import offer_reprocessing
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import choice, small

_zones = cache(available_timezones)


def show(viewer: Viewer) -> None:
    offer_reprocessing(viewer)
    old, version = as_seen("settings", viewer.study.versioned_settings())
    with st.form(f"settings-{edits()}", enter_to_submit=False):
        name = st.text_input("Name of the study", old.name, 80)
        sites = st.text_input("Sites, separated by commas", ", ".join(old.sites))
        with st.container(horizontal=True):
            units = {
                key: choice(
                    f"Usual unit of {key}",
                    [u.name for u in a.units],
                    f"usual-{key}-{edits()}",
                    old.unit(a).name,
                )
                for key, a in ANALYTES.items()
            }
        left, right = st.columns(2)
        zones = sorted(_zones() | {old.time_zone})
        simple: dict[str, Any] = {
            "time_zone": left.selectbox("Time zone", zones, zones.index(old.time_zone)),
            "idle_min": right.number_input(
                "Sign out after this many idle minutes", *IDLE_MIN, old.idle_min
            ),
        }
        simple["operators_see_estimates"] = st.checkbox(
            "Operators may see estimates", old.operators_see_estimates
        )
        with st.expander("Alert levels"):
            small("Past these, Collect tells the operator to follow the clinic's procedure.")
            simple["alerts"] = {
                name: _alert_fields(old, analyte) for name, analyte in ANALYTES.items()
            }
        with st.expander("Limits of the verdict"):
            limits = _limit_fields(old.limits)
        reason = st.text_input("Reason for the change")

        def save() -> None:
            places = dict.fromkeys(
                filter(None, (text.line("A site", site) for site in sites.split(",")))
            )
            title = text.line("The name", name) or old.name
            new = replace(
                old, name=title, sites=list(places), units=units, limits=Limits(**limits), **simple
            )
            viewer.study.save_settings(viewer.actor, new, text.reason(reason), version)

        if st.form_submit_button("Save the settings", type="primary"):
            act(save, "Settings saved.")


def _alert_fields(settings: Settings, analyte: Analyte) -> list[float | None]:
    unit, levels = settings.unit(analyte), []
    with st.container(horizontal=True):
        for side, old in zip(("under", "over"), settings.alert_levels(analyte), strict=True):
            shown = old and float(unit.show(old))
            typed = st.number_input(
                f"{analyte.label} {side} ({unit.name})",
                value=shown,
                step=1.0,
                format="%g",
                placeholder="No alert",
            )
            levels.append(old if typed == shown else typed and typed * unit.factor)
    return levels


def _limit_fields(limits: Limits) -> dict[str, float]:
    values = {}
    with st.container(horizontal=True):
        for field in fields(Limits):
            low, high = map(float, field.metadata["range"])
            why = f"{field.metadata['why']} The default is {field.default:g}."
            values[field.name] = st.number_input(
                field.name.replace("_", " "),
                low,
                high,
                float(getattr(limits, field.name)),
                format="%g",
                help=why,
                width=230,
            )
    return values
