"""The flags that the commands about models share."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from ppg_core.learn.spec import Spec
    from ppg_core.study.study import Study

Target = Annotated[
    str,
    Option(
        metavar="NAME",
        help="What to estimate: glucose, hemoglobin, age, or a numeric field of the protocol.",
    ),
]
Channel = Annotated[
    str, Option(metavar="red|hue", help="The channel to use: red (RGB) or hue (HSV).")
]
Family = Annotated[
    str,
    Option(
        metavar="NAME",
        help="The kind of model: xgboost, catboost, random-forest, gradient-boosting, "
        "linear, pcr, pls, svr or mggp.",
    ),
]
Recipe = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="The recipe that turns a trace into features: default, chinchanikar, "
        "chinchanikar-kmeans, golap, islam, zhang or colour. Without this option, the "
        "study's recipe is used.",
    ),
]
Features = Annotated[
    str,
    Option(
        metavar="GROUP",
        help="The group of features to use: all, scale-free, colour, or one of the five "
        "sets of the islam recipe. The groups that are available depend on the recipe.",
    ),
]
Select = Annotated[
    str,
    Option(
        metavar="none|ga|cfs-ga",
        help="How to select features inside each fold: not at all (none), with a wrapper "
        "genetic algorithm (ga), or with a correlation-based one (cfs-ga).",
    ),
]
Preset = Annotated[
    str,
    Option(
        metavar="quick|published",
        help="The size of the genetic searches (feature selection and MGGP): small (quick), "
        "or as in the papers (published), which takes much longer.",
    ),
]
Split = Annotated[
    str,
    Option(
        metavar="5-fold|70/30|75/25",
        help="How to divide participants between training and testing: 5-fold "
        "cross-validation, or a single split. One participant is never on both sides.",
    ),
]
Seed = Annotated[int, Option(help="The random seed. The same seed and data give the same result.")]
Name = Annotated[str, Argument(metavar="MODEL", help="The name or id of a model.")]
ModelOrFile = Annotated[
    str, Argument(metavar="MODEL", help="The name or id of a model, or a model file.")
]
SIMULATED = "Simulated data. These results say nothing about real blood."


def paragraphs(*parts: str | None, simulated: bool) -> str:
    """Join the parts of a result that are not empty, after a notice if the data is simulated."""
    return "\n\n".join(filter(None, [SIMULATED if simulated else "", *parts]))


def spec_of(study: "Study", **flags: Any) -> "Spec":
    """Build a training specification from the flags. An unknown value raises `InputError`."""
    from ppg_core.experiments.targets import spec_for

    return spec_for(study.settings, **flags)
