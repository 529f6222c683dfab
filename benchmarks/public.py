"""Compare models with the baselines on each public data set that has a value to estimate."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks.common import DATA, report
from ppg_core.exchange.importing.applying import apply_plan
from ppg_core.exchange.importing.reading.sheet import read_sheet
from ppg_core.experiments import comparing
from ppg_core.experiments.targets import spec_for
from ppg_core.plots.tables import number
from ppg_core.pulse.channels import CHANNELS
from ppg_core.study.protocol.fields import Field
from ppg_core.study.protocol.protocol import Protocol
from ppg_core.study.study import Study

TARGETS = {
    "hb-ppg": ("hemoglobin", "glucose", "age"),
    "abuzairi-hb": ("hemoglobin",),
    "mazandaran-glucose": ("glucose",),
    "butppg": ("glucose",),
}


@contextmanager
def imported(name: str, *fields: Field) -> Iterator[Study]:
    """A set's batches, where it lists them, stand as devices."""
    rows = pd.read_csv(DATA / name / "manifest.csv", dtype=str)
    rows["file"] = [str(DATA / name / file) for file in rows["file"]]
    if (batches := DATA / name / "batches.csv").exists():
        rows = rows.merge(pd.read_csv(batches, dtype=str).rename(columns={"batch": "device"}))
    with tempfile.TemporaryDirectory() as scratch, Study(Path(scratch) / "study") as study:
        if fields:
            settings = replace(study.settings, protocol=Protocol(fields=list(fields)))
            study.save_settings("benchmark", settings, "The set's own columns")
        rows.to_csv(sheet := Path(scratch) / "manifest.csv", index=False)
        apply_plan(study, "benchmark", read_sheet(sheet, study.settings))
        yield study


def main(models: list[str]) -> None:
    rows = []
    for name, targets in TARGETS.items():
        with imported(name) as study:
            for target in targets:
                spec = spec_for(study.settings, target)
                found = comparing.compare(study, "benchmark", spec, models, CHANNELS, ["default"])
                for row in (row for row in found.summaries() if not row["problem"]):
                    errors = (
                        row[key] for key in ("mae", "baseline_mean_mae", "baseline_context_mae")
                    )
                    rows.append(
                        {
                            "Set": f"{name}, {target}, {row['channel']}, {row['model']}",
                            "People": str(row["participants"]),
                            "R²": number(row["r2"], 2),
                            "MAE; mean; context": "; ".join(number(mae, 2) for mae in errors),
                            "Tracks": str(row["tracks"]),
                            "Conclusion": row["conclusion"],
                        }
                    )
    report(rows)


if __name__ == "__main__":
    main(sys.argv[1:] or ["linear", "xgboost"])
