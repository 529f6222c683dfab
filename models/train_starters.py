"""Train the starter models from the two public sets, and write each with its card.

    python models/train_starters.py ../shared/data

They are linear, so that a file holds weights and summary figures and no one's values. Those in
`version-1` are the first release's; they stay as they are, for studies that froze one.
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
    for folder, (source, specs) in SETS.items():
        with tempfile.TemporaryDirectory() as scratch, Study(scratch) as study:
            plan = read_sheet(data / folder / "manifest.csv", study.settings)
            apply_plan(study, "train_starters.py", plan)
            for spec in specs:
                name = f"starter-{spec.target}-{spec.channel}"
                model = train_model(load_dataset(study, spec), spec, name, source)
                target = Path(__file__).with_name(name + model_file.SUFFIX)
                target.write_bytes(model_file.to_bytes(model))
                target.with_suffix(".md").write_text(_card(model), encoding="utf-8")
                print(f"{name}: {model.card.outcome.in_words}")


def _card(model: Model) -> str:
    card, unit = model.card, model.card.spec.analyte.base
    parts = [f"# {card.name}", f"{card.outcome.in_words} {RESEARCH_ONLY}"]
    for rows in (
        tables.card_rows(card, unit),
        tables.score_rows(card.outcome, unit, card.spec.target),
    ):
        lines = [rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)]
        parts.append("\n".join(f"| {' | '.join(line)} |" for line in lines))
    made = (
        "Figures are held out, with 95% intervals. `python models/train_starters.py DATA` writes "
        "this file."
    )
    return "\n\n".join([*parts, made]) + "\n"


if __name__ == "__main__":
    main(Path(sys.argv[1]))
