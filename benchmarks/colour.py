"""Test whether the colour features estimate SpO2, leaving out each of six people in turn."""

from dataclasses import replace

import numpy as np

from benchmarks.common import report, target
from benchmarks.public import imported
from ppg_core.arrays import Floats
from ppg_core.evidence.validation import cross_validate
from ppg_core.experiments.datasets import compute_features, load_dataset
from ppg_core.experiments.targets import spec_for
from ppg_core.pulse.channels import CHANNELS
from ppg_core.study.protocol.fields import Field

SPO2 = Field("SpO2 percent", "number", "recording")
SETS = (("default", "all"), ("colour", "colour"), ("colour", "all"))
WANTED_R2 = 0.35


def r2(truth: Floats, estimate: Floats) -> float:
    return float(1 - np.mean((estimate - truth) ** 2) / truth.var())


def main() -> None:
    rows, scores = [], {}
    with imported("oximetry-spo2", SPO2) as study:
        for recipe, features in SETS:
            compute_features(study, recipe)
            for channel in CHANNELS:
                spec = spec_for(study.settings, SPO2.key)
                spec = replace(
                    spec, model="linear", channel=channel, recipe=recipe, features=features
                )
                data = load_dataset(study, spec)
                answers = cross_validate(data, spec, data.groups).held_out.answers
                estimate = answers["model"]
                scores[recipe, features, channel] = score = r2(data.y, estimate)
                people = [data.groups == group for group in np.unique(data.groups)]
                errors = (np.abs(answers[who] - data.y).mean() for who in ("model", "mean"))
                rows.append(
                    {
                        "Recipe, features, channel": f"{recipe}, {features}, {channel}",
                        "Recordings": str(len(data)),
                        "R²": f"{score:.2f}",
                        "MAE; mean (%)": "; ".join(f"{mae:.1f}" for mae in errors),
                        "R² of each person": " ".join(
                            f"{r2(data.y[own], estimate[own]):.2f}" for own in people
                        ),
                    }
                )
    report(
        rows,
        [
            target(f"R², {name}", f"{score:.2f}", f"≥ {WANTED_R2}", score >= WANTED_R2)
            for name, score in (
                ("the colour set alone", scores["colour", "colour", "red"]),
                ("with the default's features", scores["colour", "all", "red"]),
            )
        ],
    )


if __name__ == "__main__":
    main()
