"""How collection is going."""

import pandas as pd
import streamlit as st

from ppg_core.analytes import ANALYTES
from ppg_core.study import overview
from ppg_core.study.participants import WITHDRAWN
from ppg_core.study.reprocess import stale_count
from ppg_core.web import cached, jobs
from ppg_core.web.study import backups, pairs, repeatability
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import choice, heading, note, small, table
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
        small(
            f"Not counted here: {others} {'real' if viewer.study.simulated else 'simulated'} "
            "recordings."
        )
    if frame.empty:
        note("There are no recordings yet. Make one on Collect, or choose Import above.")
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
    heading("Pass rate")
    by = choice(
        "By", {name: name.capitalize() for name in ("operator", "device", "site", "day")}, "pass-by"
    )
    _listing(overview.pass_rates(frame, by), "Pass rate")
    heading("Ranges covered")
    analytes = [ANALYTES[name] for name in viewer.settings.analytes]
    for place, analyte in zip(st.columns(len(analytes)), analytes, strict=True):
        unit = viewer.settings.unit(analyte)
        rows = [
            {
                f"{analyte.label} ({unit.name})": band,
                "Participants": count,
                "Sampling": "⚠ under-sampled" if few else "enough",
            }
            for band, count, few in overview.range_coverage(frame, analyte, unit).itertuples(
                index=False
            )
        ]
        with place:
            table(rows, f"{analyte.label} ranges")
    small(
        f"Under-sampled means fewer than {overview.MIN_PER_RANGE} participants, or under half an "
        "even share."
    )
    missing = overview.missing_references(frame, viewer.settings.analytes)
    heading(f"References still missing: {len(missing):,}")
    for analyte in analytes:
        if len(missing) and (frame[analyte.name] == "").all():
            small(
                f"No recording has a {analyte.name} value. If the study does not measure it, an "
                "admin can turn it off under Protocol."
            )
    values = {analyte.name: missing[analyte.name].replace("", "missing") for analyte in analytes}
    _listing(
        pd.DataFrame(
            {
                "participant": missing.participant,
                "recorded": missing["when"],
                **values,
                "no.": missing.number,
            }
        ),
        "Missing references",
    )


def _listing(frame: pd.DataFrame, label: str) -> None:
    frame = frame.rename(columns=str.capitalize)
    if len(frame) > _ROWS:
        st.dataframe(frame, hide_index=True, alt=label)
    else:
        table(frame.to_dict("records"), label)
