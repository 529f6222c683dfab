"""Studies of simulated traces that pass for real ones, filled through import."""

from dataclasses import asdict

from ppg_core.simulate.cohort import volunteer
from tests.support import import_sheet, write_trace


def recruit(study, folder, numbers, shift=0, grey=(), **columns):
    """`columns` are functions of a volunteer. Those in `grey` have no usable hue."""
    header = ["file", "participant", "age", "sex", "glucose_mg_dl", *columns]
    rows = [header]
    for number in numbers:
        someone = volunteer(number)
        finger = asdict(someone.finger) | {"shape": someone.finger.shape}
        if number in grey:
            finger |= {"colour": (200.0, 200.0, 200.0), "pulse": (4.0, 4.0, 4.0)}
        path = write_trace(folder / f"{number}.csv", **finger)
        if number in grey:
            lines = (line.split(",")[:2] for line in path.read_text().splitlines())
            path.write_text("\n".join(map(",".join, lines)))
        known = [someone.person.age_years, someone.person.sex, round(someone.glucose_mg_dl + shift)]
        rows.append(
            [path.name, f"P{number}", *known, *(make(someone) for make in columns.values())]
        )
    import_sheet(study, folder, "\n".join(",".join(map(str, row)) for row in rows))
