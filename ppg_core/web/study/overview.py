"""How collection is going."""

import pandas as pd
import streamlit as st

from ppg_core.analytes import ANALYTES, Analyte, Unit
from ppg_core.plots import progress
from ppg_core.study import overview
from ppg_core.study.participants import WITHDRAWN
from ppg_core.study.reprocess import stale_count
from ppg_core.web import cached, jobs
from ppg_core.web.study import backups, pairs, repeatability
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import chart, choice, fold, note, small, table
from ppg_core.wording import counted

_ROWS = 15  # more than this scroll


def offer_reprocessing(viewer: Viewer) -> None:
    jobs.show(viewer, ("reprocess",))
    if count := stale_count(viewer.study):
        note(
            "Judged under other limits, another recipe or another version: "
            f"{counted(count, 'recording')}.",
            "warning",
        )
        if st.button(
            "Reprocess them",
            help="Earlier verdicts are kept. If stopped, it carries on where it was.",
        ):
            jobs.start(viewer, "reprocess", "Reprocessing")


def show(viewer: Viewer) -> None:
    offer_reprocessing(viewer)
    pairs.summary(viewer)
    backups.summary(viewer)
    everything, people = cached.recordings_frame(viewer.study), overview.enrolment(viewer.study)
    frame = everything[everything.simulated == viewer.study.simulated]
    withdrawn = people.pop(WITHDRAWN, 0)
    figures = {
        "Participants": f"{sum(people.values()):,}",
        "With a usable recording": f"{frame.participant_id[frame.used].nunique():,}",
        "Attempts": f"{len(frame):,}",
        "Pass rate": f"{(frame.status == 'pass').mean():.0%}" if len(frame) else "–",
        "Withdrawn": f"{withdrawn:,}",
    }
    with st.container(horizontal=True, gap="medium"):
        for label, value in figures.items():
            st.metric(label, value, width="content")
    if others := len(everything) - len(frame):
        kind = "real" if viewer.study.simulated else "simulated"
        small(f"Not counted here: {counted(others, f'{kind} recording')}.")
    if frame.empty:
        note("There are no recordings to count yet. Make one on Collect, or choose Import above.")
    else:
        _details(viewer, frame)
        repeatability.show(viewer)
    small(f"This study is stored in {viewer.study.folder}")


def _details(viewer: Viewer, frame: pd.DataFrame) -> None:
    if shared := sorted(frame.participant[frame.shared].unique()):
        note(
            f"These participants have the very same signal as another: {', '.join(shared[:20])}. "
            "Review them.",
            "warning",
        )
    simulated = viewer.study.simulated
    enrolment, passing = st.columns(2)
    with enrolment:
        chart(progress.enrolment_figure(overview.enrolment_by_day(frame), simulated), "enrolment")
        if (
            undated := frame.participant_id.nunique()
            - frame.participant_id[frame.day != ""].nunique()
        ):
            small(f"Not drawn over time, for want of a date: {counted(undated, 'participant')}.")
    with passing:
        _pass_rates(frame, simulated)
    analytes = [ANALYTES[name] for name in viewer.settings.analytes]
    for place, analyte in zip(st.columns(len(analytes)), analytes, strict=True):
        with place:
            _spread(frame, analyte, viewer.settings.unit(analyte), simulated)
    _missing(frame, viewer.settings.analytes)


def _pass_rates(frame: pd.DataFrame, simulated: bool) -> None:
    above, names = st.container(), ("operator", "device", "site", "day")
    by = choice(
        "Pass rate by",
        {name: name.capitalize() for name in names},
        "pass-by",
        label_visibility="collapsed",
    )
    rates = overview.pass_rates(frame, by)
    with above:
        chart(progress.pass_rate_figure(rates, by, simulated), "pass-rate")
    if place := fold("Why they failed", "failures"):
        with place:
            _listing(rates, "Pass rate")


def _spread(frame: pd.DataFrame, analyte: Analyte, unit: Unit, simulated: bool) -> None:
    values = overview.blood_values(frame, analyte)
    if not len(values):
        small(
            f"No usable recording has a {analyte.name} value. If the study does not measure it, "
            "an admin can turn it off under Protocol."
        )
        return
    chart(progress.spread_figure(values, analyte, unit, simulated), f"spread-{analyte.name}")
    ranges = overview.range_coverage(frame, analyte, unit)
    if few := [f"{band} ({count})" for band, count, few in ranges.to_numpy() if few]:
        small(
            f"Ranges with fewer than {overview.MIN_PER_RANGE} participants, or under half an even "
            f"share: {', '.join(few)}."
        )


def _missing(frame: pd.DataFrame, analytes: list[str]) -> None:
    missing = overview.missing_references(frame, analytes)
    if missing.empty or not (place := fold(f"Values still missing: {len(missing):,}", "missing")):
        return
    values = {name: missing[name].replace("", "missing") for name in analytes}
    columns = {"participant": missing.participant, "recorded": missing["when"]}
    with place:
        _listing(pd.DataFrame(columns | values | {"no.": missing.number}), "Missing values")


def _listing(frame: pd.DataFrame, label: str) -> None:
    frame = frame.rename(columns=str.capitalize)
    if len(frame) > _ROWS:
        st.dataframe(frame, hide_index=True, alt=label)
    else:
        table(frame.to_dict("records"), label)
