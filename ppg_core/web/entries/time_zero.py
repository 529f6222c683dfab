"""When a tolerance test's drink was taken, for a clock that was started late or not at all."""

from ppg_core import clock
from ppg_core.errors import InputError
from ppg_core.study.editing import corrections
from ppg_core.study.settings import Settings
from ppg_core.study.visits import Visit
from ppg_core.web.entries.form import About, Form, Input, Reply, Sent, reason_input, time_input
from ppg_core.wording import phrase


def time_zero_form(settings: Settings, participant: str, visit: Visit) -> Form:
    rows: list[list[Input]] = [
        [time_input("time", "Drink or meal taken at", visit.started_at, settings.zone)]
    ]
    fold = "The drink or meal was taken earlier"
    if visit.started_at:
        rows.append([reason_input("For example: the clock was started late")])
        fold = phrase(
            "The clock started at {when}", when=clock.show(visit.started_at, settings.zone)
        )
    return Form(
        kind="time-zero",
        key=f"time-zero/{participant}/{visit.id}",
        about=About(participant=participant, visit_id=visit.id, version=visit.version),
        rows=rows,
        buttons={"save": "Save the start time"},
        fold=fold,
    )


def save_time_zero(sent: Sent) -> Reply:
    about = sent.form.about
    if (visit := sent.timeline.visit(about.visit_id)) is None:
        raise InputError("This visit has been erased, so nothing was saved.")
    if (moment := sent.moment("time", visit.started_at)) is None:
        raise InputError("Give the day and time at which the drink or meal was taken.")
    reason = sent.form.said("reason")
    corrections.set_clock(sent.study, sent.actor, visit.id, moment, reason, about.version)
    return Reply("Saved the start time.")
