"""The progress of the study: enrolment, recording quality, reference values and gaps."""

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ppg_core.analytes import ANALYTES, Analyte, Unit
from ppg_core.plots import progress
from ppg_core.study import overview
from ppg_core.study.participants import WITHDRAWN
from ppg_core.study.priorities import priorities
from ppg_core.study.reprocess import stale_count
from ppg_core.web import cached, jobs
from ppg_core.web.study import backups, missing, repeatability
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import (
    Tile,
    bullets,
    chart,
    choice,
    empty_state,
    fold,
    heading,
    help_tip,
    note,
    small,
    table,
    tiles,
)
from ppg_core.wording import phrase, plural

_ROWS = 15  # a longer table scrolls
_GROUPS = {"operator": "Operator", "device": "Phone", "site": "Site", "day": "Day"}
_PASS_RATE_TIPS = {
    "operator": "The share of each operator's recordings that got PASS. An operator with a low "
    "rate may need more practice in placing the finger.",
    "device": "The share of each phone's recordings that got PASS. Phones of the same model are "
    "counted together. If a rate is low, run Check this phone on that phone.",
    "day": "The share of each day's recordings that got PASS. A sudden drop may come from a new "
    "operator, a new phone or a cold room.",
}


def offer_reprocessing(viewer: Viewer) -> None:
    """Offer to check again the recordings whose verdicts are out of date, if there are any."""
    jobs.show(viewer, ("reprocess",))
    if count := stale_count(viewer.study):
        note(
            plural(
                "{count:,} recording was checked with different quality limits, a different "
                "recipe or an older version of PPG Desk. Reprocess it, so that all recordings are "
                "checked in the same way.",
                "{count:,} recordings were checked with different quality limits, a different "
                "recipe or an older version of PPG Desk. Reprocess them, so that all recordings "
                "are checked in the same way.",
                count,
            ),
            "warning",
        )
        if st.button(
            "Reprocess recordings",
            help="Each recording keeps its earlier verdicts in its history. If reprocessing is "
            "interrupted, press this button again to continue.",
        ):
            jobs.start(viewer, "reprocess", "Reprocessing")


def show(viewer: Viewer) -> None:
    """Show the study's progress. None of the main figures is behind a fold."""
    offer_reprocessing(viewer)
    backups.warn(viewer)
    simulated, everything = viewer.study.simulated, cached.recordings_frame(viewer.study)
    frame, people = everything[everything.simulated == simulated], overview.enrolment(viewer.study)
    missing_values = sum(len(entry.analytes) for entry in cached.owed(viewer.study))
    if people:
        _headlines(frame, people, missing_values)
    if others := len(everything) - len(frame):
        small(_not_counted(others, simulated))
    if frame.empty:
        no_records(
            viewer,
            "No recordings yet",
            "Make the first recording on Collect, or choose Import above to load existing data. "
            "This page will then show how the study is going.",
        )
    else:
        _advice(viewer, frame, missing_values)
        _enrolment_and_quality(frame, simulated)
        _reference_values(viewer, frame)
    if people:
        missing.show(viewer, frame)
    if not frame.empty:
        heading("More detail")
        _pass_rate_table(frame, simulated)
        repeatability.show(viewer)
    backups.footnote(viewer)


def no_records(viewer: Viewer, title: str, next_step: str) -> None:
    """Show an empty state with a button that opens Collect."""
    if empty_state(title, next_step).button("Go to Collect", type="primary"):
        st.switch_page(viewer.pages["collect"])


def _not_counted(count: int, simulated: bool) -> str:
    if simulated:
        return plural(
            "{count:,} real recording is not counted here, because this study is simulated.",
            "{count:,} real recordings are not counted here, because this study is simulated.",
            count,
        )
    return plural(
        "{count:,} simulated recording is not counted here.",
        "{count:,} simulated recordings are not counted here.",
        count,
    )


def _headlines(frame: pd.DataFrame, people: dict[str, int], missing_values: int) -> None:
    withdrawn, passed = people.get(WITHDRAWN, 0), int((frame.status == "pass").sum())
    tiles(
        [
            Tile(
                "Participants",
                f"{sum(people.values()) - withdrawn:,}",
                phrase(
                    "{count:,} with a usable recording",
                    count=frame.participant_id[frame.used].nunique(),
                ),
                "A recording is usable if it got PASS and was not rejected in review, or if a "
                "researcher accepted it. Participants who have withdrawn are not counted.",
            ),
            Tile(
                "Recordings",
                f"{len(frame):,}",
                phrase("{count:,} usable", count=frame.used.sum()),
                "Every attempt is saved and counted, including those that failed.",
            ),
            Tile(
                "Pass rate",
                f"{passed / len(frame):.0%}" if len(frame) else "–",
                phrase(
                    "{passed:,} PASS, {failed:,} FAIL", passed=passed, failed=len(frame) - passed
                ),
                "The share of recordings that met every quality check. It says nothing about the "
                "participants' health.",
            ),
            Tile(
                "Missing blood values",
                f"{missing_values:,}",
                "Listed below" if missing_values else "None to enter",
                "Blood values that the protocol expects and that have not been entered yet.",
            ),
            Tile(
                "Withdrawn",
                f"{withdrawn:,}",
                "Their data is erased" if withdrawn else "No one has left",
            ),
        ]
    )


def _advice(viewer: Viewer, frame: pd.DataFrame, missing_values: int) -> None:
    if advice := priorities(frame, viewer.settings, missing_values):
        with st.container(gap="xxsmall"):
            heading("What to improve first")
            bullets(advice, "ol")


def _card(figure: go.Figure | None, key: str, subject: str, tip: str) -> DeltaGenerator:
    """Show a figure in a box with a help tip, and return the box."""
    box = st.container(border=True, key=f"study-card-{key}", height="stretch", gap="xsmall")
    with box:
        st.html(f'<div class="ppg-card-tip">{help_tip(subject, tip)}</div>')
        chart(figure, key, downloads=True)
    return box


def _enrolment_and_quality(frame: pd.DataFrame, simulated: bool) -> None:
    left, right = st.columns([2, 1.2])
    enrolment = progress.enrolment_figure(overview.enrolment_by_day(frame), simulated)
    undated = frame.participant_id.nunique() - frame.participant_id[frame.day != ""].nunique()
    with (
        left,
        _card(
            enrolment,
            "enrolment",
            "Enrolment over time",
            "Each participant is counted from the day of their first recording. A gap between the "
            "two lines shows participants who have no usable recording yet.",
        ),
    ):
        if enrolment is None:
            heading("Enrolment over time", 3)
        if undated:
            small(
                plural(
                    "{count:,} participant is not shown, because their recordings have no date.",
                    "{count:,} participants are not shown, because their recordings have no date.",
                    undated,
                )
            )
    causes = progress.fail_causes_figure(overview.fail_causes(frame), simulated)
    with (
        right,
        _card(
            causes,
            "fail-causes",
            "Commonest causes of FAIL",
            "Each failed recording is counted once, under the first check that it failed. The "
            "percentages are shares of the failed recordings.",
        ),
    ):
        if causes is None:
            heading("Commonest causes of FAIL", 3)
            note("No recording has failed.", "success")
    groups = ["operator", "device", *(["day"] if enrolment else [])]
    for place, by in zip(st.columns(len(groups)), groups, strict=True):
        with place:
            rates = progress.pass_rate_figure(overview.pass_rates(frame, by), by, simulated)
            _card(rates, f"pass-rate-{by}", rates.layout.title.text, _PASS_RATE_TIPS[by])


def _reference_values(viewer: Viewer, frame: pd.DataFrame) -> None:
    heading(
        "Spread of reference values",
        tip="A model can only be trained and tested on the range of blood values that the study "
        "covers. Recruit more participants in the ranges that have too few.",
    )
    analytes = [ANALYTES[name] for name in viewer.settings.analytes]
    for place, analyte in zip(st.columns(len(analytes)), analytes, strict=True):
        with place:
            _spread(frame, analyte, viewer.settings.unit(analyte), viewer.study.simulated)


def _spread(frame: pd.DataFrame, analyte: Analyte, unit: Unit, simulated: bool) -> None:
    figure = progress.spread_figure(overview.blood_values(frame, analyte), analyte, unit, simulated)
    tip = phrase(
        "The blood values of usable recordings. The dotted lines mark the ranges in the table. A "
        "range has too few participants if it has fewer than {fewest}, or less than half of an "
        "equal share. A participant with several values can be in several ranges.",
        fewest=overview.MIN_PER_RANGE,
    )
    with _card(figure, f"spread-{analyte.name}", analyte.label, tip):
        if figure is None:
            heading(analyte.label, 3)
            small(
                phrase(
                    "No usable recording has a {analyte} value yet. If the study does not measure "
                    "{analyte}, an admin can remove it under Protocol.",
                    analyte=analyte.noun,
                )
            )
            return
        ranges = overview.range_coverage(frame, analyte, unit)
        rows = [
            {
                phrase("Range ({unit})", unit=unit.name): band,
                "Participants": f"{count:,}",
                "Coverage": "⚠ Too few" if too_few else "✓ Enough",
            }
            for band, count, too_few in ranges.to_numpy()
        ]
        table(rows, phrase("Participants in each range of {analyte}", analyte=analyte.noun))


def _pass_rate_table(frame: pd.DataFrame, simulated: bool) -> None:
    if not (place := fold("Causes of FAIL for each operator, phone, site or day", "failures")):
        return
    with place:
        by = choice("Group the recordings by", _GROUPS, "pass-by")
        rates = overview.pass_rates(frame, by)
        if by == "site":
            chart(progress.pass_rate_figure(rates, by, simulated), "pass-rate-site", downloads=True)
        names = {
            by: _GROUPS[by],
            "attempts": "Recordings",
            "passed": "PASS",
            "pass rate (%)": "Pass rate (%)",
            "top failure reasons": "Commonest causes of FAIL",
        }
        rates = rates.rename(columns=names)
        if len(rates) > _ROWS:
            st.dataframe(rates, hide_index=True, alt="Pass rates")
        else:
            table(rates.to_dict("records"), "Pass rates")
