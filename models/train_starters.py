"""Train the starter models on two public data sets, and write each with its card.

    python models/train_starters.py DATA

DATA is a folder that holds `butppg/manifest.csv` and `hb-ppg/manifest.csv`. Without DATA, only the
Markdown cards are written again, from the model files that are already here.

The models are linear, so a file holds weights and summary figures, and no participant's values.
The models in `version-1` never change, because a study may have frozen one of them.
"""

import sys
import tempfile
from pathlib import Path

from ppg_core.evidence import model_file
from ppg_core.evidence.card import RESEARCH_ONLY
from ppg_core.evidence.model import Model
from ppg_core.evidence.training import train_model
from ppg_core.exchange.importing.applying import apply_plan
from ppg_core.exchange.importing.reading.sheet import read_sheet
from ppg_core.experiments.datasets import load_dataset
from ppg_core.learn.spec import Spec
from ppg_core.plots import tables
from ppg_core.study.study import Study

SETS = {
    "butppg": (
        "Brno University of Technology Smartphone PPG Database 2.0.0 (Nemcova et al., PhysioNet; "
        "CC BY 4.0): phone camera traces with glucometer values.",
        [Spec(target="glucose", channel=channel, model="linear") for channel in ("red", "hue")],
    ),
    "hb-ppg": (
        "Hb-PPG (Chen et al., doi:10.6084/m9.figshare.22256143; reported as CC BY 4.0): a contact "
        "sensor at 660 nm, not a camera, with venous hemoglobin. Scale-free features only.",
        [Spec(target="hemoglobin", model="linear", features="scale-free")],
    ),
}


def main(data: Path) -> None:
    """Train and write each starter model."""
    for folder, (source, specs) in SETS.items():
        with tempfile.TemporaryDirectory() as scratch, Study(scratch) as study:
            plan = read_sheet(data / folder / "manifest.csv", study.settings)
            apply_plan(study, "train_starters.py", plan)
            for spec in specs:
                name = f"starter-{spec.target}-{spec.channel}"
                model = train_model(load_dataset(study, spec), spec, name, source)
                target = Path(__file__).with_name(name + model_file.SUFFIX)
                target.write_bytes(model_file.to_bytes(model))
                print(f"{name}: {model.card.outcome.in_words}")


def write_cards() -> None:
    """Write the card of each starter model as Markdown, beside its model file."""
    for path in Path(__file__).parent.glob(f"*{model_file.SUFFIX}"):
        path.with_suffix(".md").write_text(_card(model_file.load_model(path)), encoding="utf-8")


def _card(model: Model) -> str:
    """Format a model's card as Markdown."""
    card, unit = model.card, model.card.spec.analyte.base
    parts = [f"# {card.name}", card.outcome.in_words, RESEARCH_ONLY]
    for rows in (
        tables.card_rows(card, unit),
        tables.score_rows(card.outcome, unit, card.spec.target),
    ):
        lines = [rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)]
        parts.append("\n".join(f"| {' | '.join(line)} |" for line in lines))
    made = (
        "All results are for held-out participants. Numbers in brackets are 95% confidence "
        "intervals. A negative improvement means that the model is worse than the baseline.\n\n"
        "`python models/train_starters.py` writes this page from the model file."
    )
    return "\n\n".join([*parts, made]) + "\n"


if __name__ == "__main__":
    if sys.argv[1:]:
        main(Path(sys.argv[1]))
    write_cards()
