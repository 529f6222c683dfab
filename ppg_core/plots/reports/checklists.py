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
from ppg_core.plots.reports.method import ON_NEW_PEOPLE, VALIDATIONS
from ppg_core.plots.reports.page import Listing, Section
from ppg_core.wording import listed, phrase, sentences

_YOURS = "To be written by the authors."
_TIMING = "Time from recording to blood sample"
_SUBGROUPS = "Results by subgroup"
_WITHIN = "Changes within a participant"


class _Item(NamedTuple):
    topic: str
    tripod: str
    stard: str
    known: str = ""
    yours: str = ""  # a sentence that tells the authors what to add

    @property
    def row(self) -> dict[str, str]:
        """Return the item as a row of the checklist."""
        rest = sentences("For the authors:", self.yours) if self.yours else ""
        return {
            "Topic": self.topic,
            "TRIPOD+AI": self.tripod,
            "STARD": self.stard,
            "What PPG Desk knows": sentences(self.known, rest) if self.known else _YOURS,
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
        return self.validation in ON_NEW_PEOPLE

    def given(self, title: str, words: str) -> str:
        """Words that are true only of a report with that section."""
        return words if title in self.titles else ""

    def see(self, *titles: str) -> str:
        """Point to those of these sections that the report has."""
        found = [f"“{title}”" for title in titles if title in self.titles]
        return phrase("See {sections}.", sections=listed(found)) if found else ""

    def count(self, name: Literal["imported", "revealed", "overruled"], template: str) -> str:
        """Fill a sentence with one of the cohort's counts and the number of scored recordings."""
        if not self.cohort:
            return ""
        return phrase(template, count=getattr(self.cohort, name), total=self.cohort.recordings)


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
    """Fill in the reporting checklist as far as the study's records allow.

    `source`, `counts`, `output` and `tried` are whole sentences. `titles` are the report's
    sections, and the checklist points to no others.
    """
    case = _Case(specs, validation, cohort, titles)
    checked = "Every recording is checked automatically. If it fails, the reason is shown."
    licence = phrase("PPG Desk {version} is available under the MIT licence.", version=__version__)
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
        _Item("Access to the code", "18f", "", licence),
        _Item("Involvement of patients and the public", "19", ""),
        *_results(case, counts),
        _Item("Harms from either test", "", "25"),
        _Item("Interpretation and limitations", "25, 26", "26"),
        _Item(
            "Handling of poor input in use", "27a", "", checked, "Say what users should do next."
        ),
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
            sentences(
                f"{source.rstrip('.')}.",
                case.count(
                    "imported", "Scored recordings that were imported: {count:,} of {total:,}."
                ),
            ),
            "Describe the design, whether it was planned in advance, and whom the data represent.",
        ),
        _Item(
            "Dates and setting",
            "5b, 6a",
            "8",
            case.see("Participants"),
            "Describe the kind of setting, and where it is.",
        ),
        _Item("Who could take part, and how they were found", "6b", "6, 7, 9"),
        _Item("Treatments", "6c", ""),
        _Item(
            "Preparation and quality checks",
            "7",
            "",
            sentences(
                "Every recording was checked automatically. A reviewer could accept or reject it, "
                "whatever the verdict.",
                case.count(
                    "overruled",
                    "Scored recordings that were accepted after a FAIL: {count:,} of {total:,}.",
                ),
                case.see(_SUBGROUPS),
            ),
        ),
    ]


def _measurements(case: _Case) -> list[_Item]:
    analyte = case.specs[0].analyte
    if case.is_blood:
        pairing = phrase(
            "The reference is the {target} value that was entered, from a laboratory or a meter. "
            "If there were both, the laboratory's value was used. Each recording was paired with "
            "the blood sample that was chosen for it, or otherwise with the nearest sample within "
            "{span}. If times were not known, it was paired with the only value of its visit.",
            target=analyte.noun,
            span=span_in_words(analyte.max_delay_min),
        )
        outcome = sentences(pairing, case.see("Participants", _TIMING))
        blinding = sentences(
            "Collect hides a recording's estimate until its reference value is saved. An operator "
            "can ask to see the estimate first, and the audit trail records this.",
            case.count(
                "revealed",
                "Scored recordings whose estimate was seen first: {count:,} of {total:,}.",
            ),
            "A value can be corrected afterwards, and the audit trail records this too.",
        )
    else:
        outcome = phrase(
            "The reference is {target}, as entered in the study's records. "
            "It is not a blood value.",
            target=analyte.noun,
        )
        blinding = ""
    entered = any(name in spec.feature_names for spec in case.specs for name in DEMOGRAPHICS)
    return [
        _Item(
            "The reference",
            "8a, 8b",
            "10b, 11",
            outcome,
            "Say how it was measured, by whom, and why this method was chosen.",
        ),
        _Item(
            "Blinding of the reference",
            "8c",
            "13b",
            blinding,
            "Say what was known to the laboratory, and to those who measured imported values.",
        ),
        _Item(
            "The predictors",
            "9a, 9b",
            "10a",
            sentences(
                "The predictors are features of the pulse wave, computed by the recipe.",
                "Demographic details, as entered, are also candidate predictors."
                if entered
                else "",
                case.see("Method"),
            ),
            "Describe how the finger was recorded, and why these features were chosen.",
        ),
        _Item(
            "Judgement and blinding in the predictors",
            "9c",
            "13a",
            "Features are computed without the reference value. A reviewer could correct beats and "
            "override the verdict. The review pane hides blood values until a decision is made, "
            "but other pages show them.",
            "Say who reviewed the recordings.",
        ),
    ]


def _analysis(case: _Case, counts: str, tried: str) -> list[_Item]:
    specs = case.specs
    families = ", ".join(dict.fromkeys(FAMILIES[spec.model].label for spec in specs))
    methods = " ".join(dict.fromkeys(map(tables.method_in_words, specs)))
    calibration = "The error after calibration on one sample is reported separately."
    return [
        _Item("Study size", "10", "18", counts, "Explain how this size was decided."),
        _Item(
            "Missing and unreadable results",
            "11",
            "15, 16",
            sentences(
                "A missing feature was replaced by its median in the training data. Recordings "
                "without a usable pulse wave or a reference value were left out.",
                "Blood values beyond the meter's range were also left out."
                if case.is_blood
                else "",
                case.see("Participant flow"),
            ),
        ),
        _Item("How the data were divided", "12a", "", VALIDATIONS[case.validation]),
        _Item(
            "Handling of predictors",
            "12b",
            "",
            "Each predictor was clipped to its 1st and 99th percentiles in the training data, and "
            "then standardised.",
        ),
        _Item(
            "Building the model",
            "12c",
            "",
            sentences(
                "This describes how the model was originally trained."
                if case.on_new_people
                else "",
                phrase("Type of model: {families}.", families=families),
                methods,
                tried,
            ),
            "Explain why this type of model was chosen."
            if tried
            else "Explain why this type of model was chosen, and say how many models were tried.",
        ),
        _Item(
            "Differences between sites and groups",
            "12d, 23b",
            "17",
            case.see(_SUBGROUPS),
            "Say which of these analyses were planned in advance.",
        ),
        _Item(
            "Measures of performance",
            "12e",
            "14",
            sentences(
                "Held-out errors are given with 95% confidence intervals, beside those of "
                "baselines that do not use the pulse.",
                case.see("Result", "Red or hue", "Agreement", _WITHIN),
            ),
        ),
        _Item(
            "Updating after evaluation",
            "12f, 24",
            "",
            sentences(
                "No model was refitted or recalibrated on the participants that it was scored on.",
                case.given(_WITHIN, calibration),
            ),
        ),
        _Item(
            "How estimates were computed",
            "12g",
            "",
            "PPG Desk computed them from the stored model's parameters."
            if case.on_new_people
            else "PPG Desk computed each with a model that was not trained on that participant.",
        ),
    ]


def _scope(case: _Case, output: str, has_skin_tone: bool | None) -> list[_Item]:
    skin = {
        True: "Skin tone was recorded.",
        False: "Skin tone was not recorded for these participants.",
        None: "",
    }[has_skin_tone]
    grids = "The error grids use the published zones." if case.specs[0].analyte.has_grids else ""
    differences = {
        "another study": "",
        "later recruits": "The training and test data come from one study and one recipe.",
    }.get(case.validation, "The training and test data are parts of the same study.")
    return [
        _Item(
            "Class imbalance", "13", "", "This does not apply, because the estimate is a number."
        ),
        _Item(
            "Fairness",
            "14",
            "",
            sentences(
                "Nothing was done to make errors equal between groups.", skin, case.see(_SUBGROUPS)
            ),
        ),
        _Item(
            "Output and cut-offs",
            "15",
            "12a, 12b",
            sentences(
                output, "No cut-off turns it into a diagnosis.", case.given("Agreement", grids)
            ),
        ),
        _Item(
            "Differences between training and test data",
            "16, 20c",
            "",
            differences,
            "" if case.validation == "internal" else "Describe how the two groups differ.",
        ),
    ]


def _results(case: _Case, counts: str) -> list[_Item]:
    model = (
        sentences("The model file holds every parameter.", case.see("The models"))
        if case.on_new_people or "The models" in case.titles
        else ""
    )
    return [
        _Item(
            "Flow of participants",
            "20a",
            "19",
            case.see("Participant flow"),
            "Add the people who were approached but not enrolled, and a flow diagram.",
        ),
        _Item(
            "Who the participants were",
            "20b",
            "20, 21a, 21b",
            case.see("Participants"),
            "Add severity, other diagnoses and treatments, if they are not in the table.",
        ),
        _Item(
            "Time between the two tests",
            "",
            "22",
            case.see(_TIMING),
            "Describe any meal or treatment between the two.",
        ),
        _Item("Numbers in each analysis", "21", "", sentences(counts, case.see("Method"))),
        _Item("The full model", "22", "", model, "Say where it is available, and on what terms."),
        _Item("Estimates against references", "", "23", case.see("Agreement")),
        _Item(
            "Performance, with intervals",
            "23a",
            "24",
            case.see("Result", "Red or hue", _WITHIN, _SUBGROUPS),
        ),
    ]
