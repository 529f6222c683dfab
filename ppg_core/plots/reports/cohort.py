"""A report's participant table, flow by participant, and time from video to sample."""

from collections.abc import Callable, Iterable

import numpy as np
import plotly.graph_objects as go

from ppg_core.analytes import Analyte, Unit
from ppg_core.clock import span_in_words
from ppg_core.evidence.cohort import Cohort, Delays, Group, Numbers
from ppg_core.plots.reports.page import INDENT, Listing, Section
from ppg_core.plots.style import NEUTRAL, figure, guide
from ppg_core.plots.tables import Rows, number
from ppg_core.wording import phrase, plural, sentences

_BINS = 20
_CHARTED_LIMITS = 2  # one sample of another day would squeeze all the others into one bar
_Line = tuple[str, list[str]]  # a row's label and its cells


def cohort_sections(cohort: Cohort, unit: Unit) -> list[Section]:
    sections = [_participants(cohort, unit), _flow(cohort)]
    return [*sections, _timing(cohort, cohort.delays)] if cohort.delays else sections


def _participants(cohort: Cohort, unit: Unit) -> Section:
    """Tabulate the characteristics of the enrolled and the scored participants."""
    titles = ["Enrolled", *(phrase("Scored: {model}", model=title) for title in cohort.scored)]
    groups = [cohort.enrolled, *(column.group for column in cohort.scored.values())]
    lines = [("Participants", [f"{group.participants:,}" for group in groups])]
    lines.append(("Dates of visits", [_missing(group, group.dated).strip() for group in groups]))
    for end, word in enumerate(("first", "last") if cohort.enrolled.days else ()):
        days = (group.days[end] if group.days else "–" for group in groups)
        lines.append((INDENT + word, list(days)))
    for label in cohort.enrolled.traits:
        lines += _trait(label, groups)
    if cohort.is_blood:
        lines += _references(cohort.analyte, groups, unit)
    withdrawn = plural(
        "{count:,} participant withdrew. Their records were erased, so they count as missing.",
        "{count:,} participants withdrew. Their records were erased, so they count as missing.",
        cohort.withdrawn,
    )
    text = [
        "Measurements are given as the median, with the quartiles in brackets. Counts are given "
        "with their percentage of the whole column, including participants whose value is missing. "
        "Each participant counts once, with the median of their own values. The Enrolled column "
        "includes recordings that failed. A Scored column includes only the recordings that were "
        "scored.",
        sentences(
            "Only participants who are new to the model are described." if cohort.is_part else "",
            withdrawn if cohort.withdrawn else "",
        ),
    ]
    return Section("Participants", text, [_rows("Characteristic", titles, lines)])


def _trait(label: str, groups: list[Group]) -> list[_Line]:
    entries = [group.traits[label] for group in groups]
    if tallies := [entry for entry in entries if isinstance(entry, dict)]:
        missing = [_missing(g, sum(t.values())) for g, t in zip(groups, tallies, strict=True)]
        answers = dict.fromkeys(answer for tally in tallies for answer in tally)
        given = [answer for answer in answers if any(tally.get(answer) for tally in tallies)]
        sizes = [group.participants for group in groups]
        return [(label, [cell.strip() for cell in missing]), *_shares(given, tallies, sizes)]
    values = [entry for entry in entries if isinstance(entry, tuple)]
    show = _to_suit(values[0])
    cells = zip(groups, values, strict=True)
    return [(label, [_quartiles(own, show) + _missing(g, len(own)) for g, own in cells])]


def _references(analyte: Analyte, groups: list[Group], unit: Unit) -> list[_Line]:
    bands, name = analyte.band_labels(unit), f"{analyte.label} ({unit.name})"

    def tally(values: Numbers) -> dict[str, int]:
        counts = np.bincount(np.digitize(values, analyte.bands), minlength=len(bands))
        return dict(zip(bands, counts.tolist(), strict=True))

    own = [_quartiles(g.references, unit.show) + _missing(g, len(g.references)) for g in groups]
    lines = [
        (name, own),
        *_shares(bands, [tally(g.references) for g in groups], [g.participants for g in groups]),
    ]
    sizes = [len(group.samples) + group.beyond_range for group in groups]
    lines.append(("Blood samples", [f"{size:,}" for size in sizes]))
    lines.append((_indented("lowest to highest"), [_range(g.samples, unit.show) for g in groups]))
    if sizes != [len(group.references) for group in groups]:  # or else the above says it all
        tallies = [tally(g.samples) | {"HI or LO": g.beyond_range} for g in groups]
        lines += _shares([*bands, "HI or LO"] if groups[0].beyond_range else bands, tallies, sizes)
    return lines


def _shares(answers: list[str], tallies: list[dict[str, int]], sizes: list[int]) -> list[_Line]:
    columns = list(zip(tallies, sizes, strict=True))
    return [
        (INDENT + answer, [_share(tally.get(answer, 0), size) for tally, size in columns])
        for answer in answers
    ]


def _indented(label: str) -> str:
    """Set a row's label under the row above."""
    return INDENT + label


def _share(count: int, size: int) -> str:
    if not count:
        return "0"
    percent = 100 * count / size
    return (
        f"{count:,} ({'<1' if percent < 1 else '>99' if 99 < percent < 100 else round(percent)}%)"
    )


def _missing(group: Group, known: int) -> str:
    return "\n" + phrase("{count:,} missing", count=group.participants - known)


def _to_suit(values: Numbers) -> Callable[[float], str]:
    """One decimal, or more for a field whose values are all small. No trailing zeros."""
    largest = max(map(abs, values), default=0) or 1
    decimals = max(1, 1 - int(np.floor(np.log10(largest))))
    return lambda value: number(value, decimals).rstrip("0").rstrip(".")


def _quartiles(values: Numbers, show: Callable[[float], str]) -> str:
    if not values:
        return "–"
    middle, low, high = map(show, np.quantile(values, [0.5, 0.25, 0.75]).tolist())
    return phrase("{middle} ({low} to {high})", middle=middle, low=low, high=high)


def _range(values: Numbers, show: Callable[[float], str]) -> str:
    return phrase("{low} to {high}", low=show(values[0]), high=show(values[-1])) if values else "–"


def _rows(corner: str, titles: Iterable[str], lines: list[_Line]) -> Rows:
    return [{corner: label} | dict(zip(titles, cells, strict=True)) for label, cells in lines]


def _flow(cohort: Cohort) -> Section:
    """Tabulate why participants and recordings were left out."""
    listings = []
    for title, column in cohort.scored.items():
        ends = (column.flow[0], column.flow[-1])
        lines = [
            (INDENT * (s not in ends) + s.label, [f"{s.participants:,}", f"{s.recordings:,}"])
            for s in column.flow
        ]
        listings.append(Listing(_rows("Step", ["Participants", "Recordings"], lines), title))
    text = (
        "The indented rows were left out. Together with the Scored row, they add up to the "
        "Enrolled row. A recording is counted in the first row that applies to it. A participant "
        "is counted in the row of the recording that got furthest. A recording is not in the test "
        "set if, for example, it was used only for training."
    )
    return Section("Participant flow", text, listings)


def _timing(cohort: Cohort, overall: Delays) -> Section:
    """Describe the time between each scored recording and its blood sample."""
    found = [column.delays for column in cohort.scored.values() if column.delays]
    limit_min = cohort.analyte.max_delay_min
    sizes = [len(one.minutes) + one.date_only + one.unknown for one in found]

    def counts(label: str, count: Callable[[Delays], int]) -> _Line:
        return label, [_share(count(one), size) for one, size in zip(found, sizes, strict=True)]

    def show(minutes: float) -> str:
        return number(minutes, 1)

    lines = [
        ("Scored recordings", [f"{size:,}" for size in sizes]),
        counts("Both times known", lambda one: len(one.minutes)),
        (
            _indented("minutes apart: median (quartiles)"),
            [_quartiles(one.minutes, show) for one in found],
        ),
        (_indented("minutes apart: range"), [_range(one.minutes, show) for one in found]),
        counts(_indented("exactly the same time"), lambda one: one.minutes.count(0)),
        counts("Only the date is known for one or both", lambda one: one.date_only),
        counts("Time unknown", lambda one: one.unknown),
        counts(
            phrase("Known to be more than {span} apart", span=span_in_words(limit_min)),
            lambda one: one.beyond_limit,
        ),
    ]
    charted = [value for value in overall.minutes if abs(value) <= _CHARTED_LIMITS * limit_min]
    text = (
        "A positive time means that the blood sample was taken after the recording. Times are "
        "shown as they were entered. On Collect, a sample gets the time at which its value was "
        "typed, unless the operator enters another time. If the value was typed later, the "
        "sample gets the time of the recording. A difference of exactly 0 may therefore only mean "
        "that no time was entered."
    )
    if outside := len(overall.minutes) - len(charted):
        span = span_in_words(_CHARTED_LIMITS * limit_min)
        left_out = plural(
            "The histogram leaves out {count:,} recording that is more than {span} from its "
            "sample.",
            "The histogram leaves out {count:,} recordings that are more than {span} from their "
            "samples.",
            outside,
            span=span,
        )
        text = sentences(text, left_out)
    figures = [_histogram(charted, limit_min, cohort.simulated)] if charted else []
    return Section(
        "Time from recording to blood sample",
        text,
        [_rows("Timing", cohort.scored, lines)],
        figures,
    )


def _histogram(minutes: list[float], limit_min: float, simulated: bool) -> go.Figure:
    """Plot the delays, in bars that are whole minutes wide, with one centred on 0."""
    width = max(1, int(np.ceil(np.ptp(minutes) / _BINS)))
    places, counts = np.unique(np.floor(np.array(minutes) / width + 0.5), return_counts=True)
    bars = {
        "type": "bar",
        "name": "recordings",
        "x": (places * width).tolist(),
        "y": counts.tolist(),
        "width": 0.9 * width,
        "marker": {"color": NEUTRAL},
    }
    low, high = min(*minutes, 0) - 2 * width, max(*minutes, 0) + 2 * width
    limits = [
        guide([edge, edge], [0, int(counts.max())], dash="dash")
        for edge in (-limit_min, limit_min)
        if low < edge < high
    ]
    axis = (
        "Minutes after the recording (dashed: the limit)"
        if limits
        else "Minutes after the recording"
    )
    axes = (axis, "Scored recordings")
    return figure(
        [bars, *limits],
        "Time of the blood sample",
        axes,
        simulated,
        240,
        xaxis={"range": [low, high]},
    )
