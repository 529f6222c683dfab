"""Everything that decides a training run. With the same study, it reproduces the run."""

from dataclasses import dataclass
from typing import Literal

from ppg_core.analytes import AGE, ANALYTES, Analyte, other_target
from ppg_core.errors import InputError, look_up, one_of, within
from ppg_core.features.base import AGE_FEATURE
from ppg_core.learn.families import FAMILIES
from ppg_core.pulse.channels import CHANNELS, Channel
from ppg_core.quality.verdict import ANALYSIS_VERSION
from ppg_core.recipes import Recipe
from ppg_core.version_1 import recipe_of
from ppg_core.wording import phrase

Selection = Literal["none", "ga", "cfs-ga"]
Preset = Literal["quick", "published"]
Split = Literal["5-fold", "70/30", "75/25"]
LeaveOut = Literal["none", "site", "device"]
LEAVE_OUT: dict[LeaveOut, str] = {"none": "Participants", "site": "A site", "device": "A device"}
TARGETS = ANALYTES | {AGE.name: AGE}  # besides a protocol's numeric fields
SELECTIONS: dict[Selection, str] = {"none": "None", "ga": "Wrapper GA", "cfs-ga": "Correlation GA"}
PRESETS: dict[Preset, str] = {"quick": "Quick", "published": "As published"}
# The share held out, if only once.
SPLITS: dict[Split, float | None] = {"5-fold": None, "70/30": 0.3, "75/25": 0.25}


@dataclass(frozen=True, kw_only=True)
class Spec:
    target: str = "glucose"
    channel: Channel = "red"
    model: str = "xgboost"
    recipe: str = "default"
    features: str = "all"  # or one of the recipe's groups
    select: Selection = "none"
    preset: Preset = "quick"
    split: Split = "5-fold"
    seed: int = 0
    permutations: int = 0
    learning_curve: bool = False
    max_complexity: int | None = None  # MGGP: the chosen point of the Pareto front
    leave_out: LeaveOut = "none"  # each fold is then a whole site or device
    field_label: str = ""  # if the target is a protocol's field
    field_unit: str = ""
    analysis_version: int = ANALYSIS_VERSION  # a stored model keeps that version's features

    def __post_init__(self) -> None:
        if not self.field_label:
            look_up("target", self.target, TARGETS)
        one_of("group to leave out", self.leave_out, LEAVE_OUT)
        if self.leave_out != "none" and self.split != "5-fold":
            raise InputError(
                phrase(
                    "Leaving out a site or a device makes its own folds, so it cannot be combined "
                    "with the {split} split. Choose only one of the two.",
                    split=self.split,
                )
            )
        one_of("channel", self.channel, CHANNELS)
        one_of("model", self.model, FAMILIES)
        groups = self.measured_by.feature_set.groups
        kind = phrase("feature group of the {recipe} recipe", recipe=self.recipe)
        one_of(kind, self.features, ["all", *groups])
        one_of("feature selection method", self.select, SELECTIONS)
        one_of("preset", self.preset, PRESETS)
        one_of("split", self.split, SPLITS)
        within("The seed", self.seed, 0, 2**31 - 1)
        within("The number of permutations", self.permutations, 0, 10_000)
        if self.max_complexity is not None and (self.model != "mggp" or self.max_complexity < 1):
            raise InputError(
                "The maximum complexity must be 1 or more, and can be set only for an MGGP model. "
                "Choose MGGP, or leave the maximum complexity out."
            )

    @property
    def analyte(self) -> Analyte:
        if self.field_label:
            return other_target(self.target, self.field_unit, self.field_label)
        return TARGETS[self.target]

    @property
    def is_single_split(self) -> bool:
        """Tell whether only one part of the participants is tested, as in a 70/30 split."""
        return SPLITS[self.split] is not None

    @property
    def measured_by(self) -> Recipe:
        return recipe_of(self.recipe, self.analysis_version)

    @property
    def feature_labels(self) -> dict[str, str]:
        return self.measured_by.feature_set.labels

    @property
    def feature_names(self) -> list[str]:
        feature_set = self.measured_by.feature_set
        names = feature_set.groups.get(self.features, feature_set.labels)
        return [name for name in names if not (name == AGE_FEATURE and self.analyte is AGE)]

    @property
    def name(self) -> str:
        """`glucose-red-xgboost`, and whatever is not the default."""
        parts = [self.target, self.channel, self.model, self.recipe, self.features, self.select]
        parts += [f"by-{self.leave_out}"] * (self.leave_out != "none")
        return "-".join(part for part in parts if part not in ("default", "all", "none"))
