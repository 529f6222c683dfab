"""What the app can say to the items of the reporting guidelines."""

from ppg_core import __version__
from ppg_core.learn.families import FAMILIES
from ppg_core.learn.spec import Spec
from ppg_core.plots import tables
from ppg_core.plots.reports.page import Section
from ppg_core.recipes import get_recipe

_YOURS = "To be written by the authors."


def method_text(specs: list[Spec]) -> str:
    recipes = dict.fromkeys(spec.recipe for spec in specs)
    return " ".join(f"Recipe {name}: {get_recipe(name).summary}" for name in recipes) + (
        " Imputing, scaling, selection and tuning were fitted inside each training fold. Intervals "
        "come from resampling participants."
    )


def tripod(specs: list[Spec], source: str, counts: str, output: str) -> Section:
    spec = specs[0]
    families = ", ".join(dict.fromkeys(FAMILIES[s.model].label for s in specs))
    items = {
        "Title, abstract, background, objectives": _YOURS,
        "Data source": source,
        "Study dates, setting, eligibility, treatments": _YOURS,
        "Data preparation": (
            "Each recording was checked automatically; a reviewer could overrule the verdict."
        ),
        "Outcome": (
            f"{spec.analyte.label} by lab or meter, the lab's first. HI and LO readings were left "
            "out."
        ),
        "Blinding": (
            "Collect hides estimates until the reference is saved or put off. Imported values "
            "were entered elsewhere."
        ),
        "Predictors": f"{method_text(specs)} No predictor was measured by hand.",
        "Sample size": f"All usable data: {counts}. Its justification is for the authors.",
        "Missing data": (
            "A missing feature took the training fold's median. A recording without a reference "
            "was left out."
        ),
        "Analytical methods": (
            f"{families}. {tables.method_in_words(spec)} Validation is internal, not external."
        ),
        "Class imbalance": "Not applicable to regression; no resampling was done.",
        "Fairness": (
            "A model's own report gives errors by sex, age, device and reference range. Skin tone "
            "is not recorded."
        ),
        "Model output": output,
        "Participant flow, performance": "See the sections above.",
        "Model specification": "A model file holds every parameter.",
        "Code": f"PPG Desk {__version__}, MIT licence.",
        (
            "Ethics, funding, conflicts, protocol, registration, data sharing, patient involvement"
        ): _YOURS,
        "Interpretation, limitations, usability": _YOURS,
    }
    rows = [{"Topic": topic, "What the app knows": answer} for topic, answer in items.items()]
    return Section(
        "TRIPOD+AI", "By topic; check it against the official checklist before you submit.", [rows]
    )
