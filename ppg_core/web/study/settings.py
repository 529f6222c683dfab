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
from ppg_core.web.widgets import choice, heading, small
from ppg_core.wording import phrase, sentences

_zones = cache(available_timezones)
_LIMIT_NAMES = {  # by field of Limits. A new limit shows its field's name until it is added here.
    "min_duration_s": "Shortest recording (s)",
    "min_frame_rate_hz": "Lowest frame rate (per second)",
    "max_dropped_share": "Largest share of time without frames",
    "max_roughness": "Most detail in the picture",
    "min_brightness": "Lowest brightness (0–255)",
    "max_clipped_share": "Largest share of time too bright",
    "max_disturbed_share": "Largest share of time with movement",
    "max_pulse_percent": "Largest pulse (% of brightness)",
    "min_pulse_percent": "Smallest pulse (% of brightness)",
    "min_periodicity": "Lowest regularity of the wave (0–1)",
    "min_likeness": "Lowest similarity of beats (0–1)",
    "min_good_share": "Smallest share of time in good beats",
    "min_rate_bpm": "Lowest heart rate (bpm)",
    "max_rate_bpm": "Highest heart rate (bpm)",
    "min_asymmetry": "Lowest asymmetry of very regular beats",
    "max_key_frame_step": "Largest step at a key frame",
    "max_frame_step": "Largest step between two frames",
    "min_channel_likeness": "Lowest similarity of beats in one channel",
    "max_irregularity": "Largest change between beat lengths",
    "max_scatter": "Largest scatter of beat lengths",
    "min_backwards_difference": "Smallest difference from the reversed wave",
    "noise_allowance": "Noise allowed in steady beats (factor)",
}


def show(viewer: Viewer) -> None:
    """Show the form that changes the study's settings."""
    offer_reprocessing(viewer)
    old, version = as_seen("settings", viewer.study.versioned_settings())
    with st.form(f"settings-{edits()}", enter_to_submit=False):
        heading("The study")
        left, right = st.columns(2)
        name = left.text_input("Name of the study", old.name, 80)
        sites = right.text_input(
            "Sites, separated by commas",
            ", ".join(old.sites),
            help="The clinics or other places where recordings are made. A study with one site "
            "can leave this empty.",
        )
        zones = sorted(_zones() | {old.time_zone})
        left, right = st.columns(2)
        simple: dict[str, Any] = {
            "time_zone": left.selectbox(
                "Time zone",
                zones,
                zones.index(old.time_zone),
                help="Times are shown in this zone, and it decides on which day a visit falls.",
            ),
            "idle_min": right.number_input(
                "Sign users out after this many minutes without activity", *IDLE_MIN, old.idle_min
            ),
        }
        with st.container(horizontal=True, gap="medium"):
            units = {
                key: choice(
                    phrase("Usual unit for {analyte}", analyte=analyte.noun),
                    [unit.name for unit in analyte.units],
                    f"usual-{key}-{edits()}",
                    old.unit(analyte).name,
                )
                for key, analyte in ANALYTES.items()
            }
        simple["operators_see_estimates"] = st.checkbox(
            "Show estimates to operators",
            old.operators_see_estimates,
            help="Turn this off if an estimate could influence how an operator treats a "
            "participant.",
        )
        heading("Alert levels")
        small(
            "If a measured blood value is beyond one of these levels, Collect tells the operator "
            "to follow the clinic's procedure. Empty a box to turn its alert off."
        )
        with st.container(horizontal=True):
            simple["alerts"] = {
                name: _alert_fields(old, analyte) for name, analyte in ANALYTES.items()
            }
        with st.expander("Quality limits for PASS (advanced)"):
            small(
                "These limits decide whether a recording gets PASS or FAIL. Most studies should "
                "keep the defaults. After a change, reprocess the earlier recordings."
            )
            limits = _limit_fields(old.limits)
        reason = st.text_input(
            "Reason for the change", placeholder="Required. It is saved in the audit trail."
        )

        def save() -> None:
            places = dict.fromkeys(
                filter(None, (text.line("The name of a site", site) for site in sites.split(",")))
            )
            title = text.line("The name", name) or old.name
            new = replace(
                old, name=title, sites=list(places), units=units, limits=Limits(**limits), **simple
            )
            viewer.study.save_settings(viewer.actor, new, text.reason(reason), version)

        if st.form_submit_button("Save the settings", type="primary"):
            act(save, "The settings were saved.")


def _alert_fields(settings: Settings, analyte: Analyte) -> list[float | None]:
    """Ask for the low and the high alert level, and return them in the base unit."""
    unit, levels = settings.unit(analyte), []
    labels = ("{analyte} below ({unit})", "{analyte} above ({unit})")
    for side, old in enumerate(settings.alert_levels(analyte)):
        shown = old and float(unit.show(old))
        # Streamlit lets a number box be emptied only if its default is None.
        key = f"alert-{analyte.name}-{unit.slug}-{side}-{shown}-{edits()}"
        st.session_state.setdefault(key, shown)
        typed = st.number_input(
            phrase(labels[side], analyte=analyte.label, unit=unit.name),
            value=None,
            key=key,
            step=1.0,
            format="%g",
            placeholder="No alert",
            width=220,
        )
        levels.append(old if typed == shown else typed and typed * unit.factor)
    return levels


def _limit_fields(limits: Limits) -> dict[str, float]:
    values = {}
    with st.container(horizontal=True):
        for field in fields(Limits):
            low, high = map(float, field.metadata["range"])
            default = phrase(
                "The default of `{name}` is {default:g}.", name=field.name, default=field.default
            )
            values[field.name] = st.number_input(
                _LIMIT_NAMES.get(field.name, field.name),
                low,
                high,
                float(getattr(limits, field.name)),
                format="%g",
                help=sentences(field.metadata["why"], default),
                width=330,
            )
    return values
