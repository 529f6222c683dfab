"""What the app can say to the items of TRIPOD+AI (2024) and STARD 2015."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ppg_core import __version__
from ppg_core.analytes import ANALYTES
from ppg_core.clock import span_in_words
from ppg_core.evidence.cohort import Cohort
from ppg_core.evidence.scored import Kind
from ppg_core.features.base import DEMOGRAPHICS
from ppg_core.learn.families import FAMILIES
from ppg_core.learn.spec import Spec
from ppg_core.plots import tables
from ppg_core.plots.reports.page import Listing, Section
from ppg_core.wording import counted

_VALIDATIONS: dict[Kind, str] = {
    "internal": "Validation is internal: each person is scored by a model fitted on others of "
    "the same study.",
    "later recruits": "A finished model is scored on people of the same study whom it never "
    "trained on. This is not validation in another setting.",
    "another study": "A finished model from another study is scored on people whom it never "
    "trained on.",
    "leaving out a site": "Each site is scored by a model fitted on other sites of the same study.",
    "leaving out a device": "Each device is scored by a model fitted on other devices, and other "
    "people, of the same study.",
}
_ON_NEW_PEOPLE: tuple[Kind, ...] = ("later recruits", "another study")
_YOURS = "To be written by the authors."
_TIMING = "Time from video to sample"


class _Item(NamedTuple):
    topic: str
    tripod: str
    stard: str
    known: str = ""
    yours: str = ""  # what the authors must add to that

    @property
    def row(self) -> dict[str, str]:
        known = " ".join(self.known.split())
        rest = f" For the authors: {self.yours}." * bool(self.yours)
        return {
            "Topic": self.topic,
            "TRIPOD+AI": self.tripod,
            "STARD": self.stard,
            "What the app knows": known + rest if known else _YOURS,
        }


@dataclass(frozen=True)
class _Case:
    specs: list[Spec]
    validation: Kind
    cohort: Cohort | None
    titles: Collection[str]

    @property
    def is_blood(self) -> bool:
        return self.specs[0].target in ANALYTES

    @property
    def on_new_people(self) -> bool:
        return self.validation in _ON_NEW_PEOPLE

    def given(self, title: str, words: str) -> str:
        """Words that are true only of a report with that section."""
        return words if title in self.titles else ""

    def see(self, *titles: str) -> str:
        found = [f"“{title}”" for title in titles if title in self.titles]
        return f"See {', '.join(found)}." if found else ""

    def count(self, name: Literal["imported", "revealed", "overruled"], words: str) -> str:
        if not self.cohort:
            return ""
        scored = counted(self.cohort.recordings, "scored recording")
        return f"{words}: {getattr(self.cohort, name):,} of {scored}."


def method_text(specs: list[Spec], validation: Kind = "internal") -> str:
    recipes = dict.fromkeys((spec.recipe, spec.measured_by.summary) for spec in specs)
    where = (
        "on the training participants alone, and not again on those scored here"
        if validation in _ON_NEW_PEOPLE
        else "inside each training fold"
    )
    return " ".join(f"Recipe {name}: {summary}" for name, summary in recipes) + (
        f" Imputing, scaling, and any selection and tuning were fitted {where}. The metrics' "
        "intervals come from resampling participants."
    )


def tripod(
    specs: list[Spec],
    source: str,
    counts: str,
    output: str,
    *,
    validation: Kind = "internal",
    tried: str = "",
    has_skin_tone: bool | None = None,
    cohort: Cohort | None = None,
    titles: Collection[str] = ("Result", "Participant flow", "Method"),
) -> Section:
    """`titles` are the report's sections, by default a comparison's. No other is pointed to."""
    case = _Case(specs, validation, cohort, titles)
    checked = "Every recording is checked automatically, and one that fails is given its reason."
    items = [
        _Item("Title and abstract", "1, 2", "1, 2"),
        _Item("Background, intended use, known inequalities", "3a, 3b, 3c", "3"),
        _Item("Aims", "4", "4"),
        *_data(case, source),
        *_measurements(case),
        *_analysis(case, counts, tried),
        *_scope(case, output, has_skin_tone),
        _Item("Ethics and consent", "17", ""),
        _Item("Funding and conflicts of interest", "18a, 18b", "30"),
        _Item("Protocol and registration", "18c, 18d", "28, 29"),
        _Item("Access to the data", "18e", ""),
        _Item("Access to the code", "18f", "", f"PPG Desk {__version__}, MIT licence."),
        _Item("Involvement of patients and the public", "19", ""),
        *_results(case, counts),
        _Item("Harms from either test", "", "25"),
        _Item("Interpretation and limitations", "25, 26", "26"),
        _Item("Poor input in use", "27a", "", checked, "what users should then do"),
        _Item("Skill needed, use in practice, next steps", "27b, 27c", "27"),
    ]
    text = (
        "Item numbers are those of TRIPOD+AI (2024) and STARD 2015. The topics are paraphrased, so "
        "fill in the official checklists before you submit."
    )
    return Section("TRIPOD+AI and STARD", text, [Listing([i.row for i in items], is_prose=True)])


def _data(case: _Case, source: str) -> list[_Item]:
    return [
        _Item(
            "Where the data came from",
            "5a",
            "5",
            f"{source.rstrip('.')}. {case.count('imported', 'Imported, not made on Collect')}",
            "the design, whether it was planned beforehand, and whom the data represent",
        ),
        _Item(
            "Dates and setting",
            "5b, 6a",
            "8",
            case.see("Participants"),
            "the kind of setting, and where it is",
        ),
        _Item("Who could take part, and how they were found", "6b", "6, 7, 9"),
        _Item("Treatments", "6c", ""),
        _Item(
            "Preparation and quality checks",
            "7",
            "",
            "Every recording had an automatic check, which a reviewer could overrule either way. "
            + case.count("overruled", "Accepted after failing it")
            + case.given("Where it fails", " Pass rates by group are under “Where it fails”."),
        ),
    ]


def _measurements(case: _Case) -> list[_Item]:
    analyte = case.specs[0].analyte
    if case.is_blood:
        outcome = (
            f"{analyte.label} as entered, by lab or meter; the lab's value if there were both. A "
            "recording has the sample that was named for it, or else the nearest within "
            f"{span_in_words(analyte.max_delay_min)}, or, without times, its visit's only value. "
            + case.see("Participants", _TIMING)
        )
        blinding = (
            "Collect hides a recording's estimate until its reference is saved, but an operator "
            "can ask to see it first, which is logged. "
            + case.count("revealed", "Seen first on Collect")
            + " A value can be corrected afterwards, which is logged too."
        )
    else:
        outcome = f"{analyte.label} as entered in the study's records. It is not a blood value."
        blinding = ""
    entered = any(name in spec.feature_names for spec in case.specs for name in DEMOGRAPHICS)
    return [
        _Item("The reference", "8a, 8b", "10b, 11", outcome, "how it was measured, by whom, why"),
        _Item(
            "Blinding of the reference",
            "8c",
            "13b",
            blinding,
            "what the lab knew, and whoever took values that were imported",
        ),
        _Item(
            "The predictors",
            "9a, 9b",
            "10a",
            "Features of the pulse, computed by the recipe. "
            + "Demographics, as entered, are among the candidates. " * entered
            + case.see("Method"),
            "how the finger was recorded, and why these features",
        ),
        _Item(
            "Judgement and blinding in the predictors",
            "9c",
            "13a",
            "Features are computed without the reference. A reviewer could correct beats and "
            "overrule the check. The review page hides blood values until a decision is made; "
            "other pages show them.",
            "who reviewed",
        ),
    ]


def _analysis(case: _Case, counts: str, tried: str) -> list[_Item]:
    specs = case.specs
    families = ", ".join(dict.fromkeys(FAMILIES[spec.model].label for spec in specs))
    methods = " ".join(dict.fromkeys(map(tables.method_in_words, specs)))
    calibration = " The error after one calibration sample is a separate figure."
    return [
        _Item("Study size", "10", "18", f"Scored: {counts}.", "how that size was decided"),
        _Item(
            "Missing and unreadable results",
            "11",
            "15, 16",
            "A missing feature took the median of the training data. Recordings without a usable "
            "pulse or a reference were left out"
            + ", as were readings beyond the meter's range" * case.is_blood
            + f". {case.see('Participant flow')}",
        ),
        _Item("How the data were divided", "12a", "", _VALIDATIONS[case.validation]),
        _Item(
            "Handling of predictors",
            "12b",
            "",
            "Each was held within its 1st to 99th percentile in the training data, and "
            "standardised.",
        ),
        _Item(
            "Building the model",
            "12c",
            "",
            f"{'At training: ' * case.on_new_people}{families}. {methods} {tried}",
            "why this kind of model" + ", and how many were tried" * (not tried),
        ),
        _Item(
            "Differences between sites and groups",
            "12d, 23b",
            "17",
            case.see("Where it fails"),
            "which of these analyses were planned beforehand",
        ),
        _Item(
            "Measures of performance",
            "12e",
            "14",
            "Held-out errors with 95% intervals, beside baselines that use no pulse. "
            + case.see("Result", "Red or hue", "Agreement", "Within a person"),
        ),
        _Item(
            "Updating after evaluation",
            "12f, 24",
            "",
            "No model was refitted or recalibrated on the people it is scored on."
            + case.given("Within a person", calibration),
        ),
        _Item(
            "How estimates were computed",
            "12g",
            "",
            "By PPG Desk, from the stored model's parameters."
            if case.on_new_people
            else "By PPG Desk, each from a model fitted without that person.",
        ),
    ]


def _scope(case: _Case, output: str, has_skin_tone: bool | None) -> list[_Item]:
    skin = {
        True: "Skin tone was recorded.",
        False: "Skin tone was not recorded for these people.",
        None: "",
    }[has_skin_tone]
    grids = " The error grids' zones are the published ones." * case.specs[0].analyte.has_grids
    differences = {
        "another study": "",
        "later recruits": "Both come from one study, with the same recipe.",
    }.get(case.validation, "Both are parts of one study's data.")
    return [
        _Item("Class imbalance", "13", "", "Does not apply: the estimate is a number."),
        _Item(
            "Fairness",
            "14",
            "",
            "Nothing was done to even out errors between groups. "
            f"{skin} {case.see('Where it fails')}",
        ),
        _Item(
            "Output and cut-offs",
            "15",
            "12a, 12b",
            f"{output} No cut-off turns it into a diagnosis.{case.given('Agreement', grids)}",
        ),
        _Item(
            "Training against evaluation data",
            "16, 20c",
            "",
            differences,
            "how the two groups of people differ" * (case.validation != "internal"),
        ),
    ]


def _results(case: _Case, counts: str) -> list[_Item]:
    model = (
        f"Its model file holds every parameter. {case.see('The models')}"
        if case.on_new_people or "The models" in case.titles
        else ""
    )
    return [
        _Item(
            "Flow of participants",
            "20a",
            "19",
            case.see("Participant flow"),
            "those who were approached but not enrolled, and a diagram",
        ),
        _Item(
            "Who the participants were",
            "20b",
            "20, 21a, 21b",
            case.see("Participants"),
            "severity, other diagnoses and treatments, where the table lacks them",
        ),
        _Item(
            "Time between the two tests",
            "",
            "22",
            case.see(_TIMING),
            "any meal or treatment in between",
        ),
        _Item("Numbers in each analysis", "21", "", f"Scored: {counts}. {case.see('Method')}"),
        _Item("The full model", "22", "", model, "where it can be had, and on what terms"),
        _Item("Estimates against references", "", "23", case.see("Agreement")),
        _Item(
            "Performance, with intervals",
            "23a",
            "24",
            case.see("Result", "Red or hue", "Within a person", "Where it fails"),
        ),
    ]
