"""The flags that the commands about models share."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from ppg_core.learn.spec import Spec
    from ppg_core.study.study import Study

_MODELS = "xgboost, catboost, random-forest, gradient-boosting, linear, pcr, pls, svr or mggp."
_RECIPES = (
    "default, chinchanikar, chinchanikar-kmeans, golap, islam, zhang or colour; else the study's."
)
GROUPS = "scale-free, colour, or one of Islam's five sets"
Target = Annotated[
    str,
    Option(metavar="NAME", help="glucose, hemoglobin, age, or a numeric field of the protocol."),
]
Channel = Annotated[str, Option(metavar="red|hue")]
Family = Annotated[str, Option(metavar="NAME", help=_MODELS)]
Recipe = Annotated[str | None, Option(metavar="NAME", help=_RECIPES)]
Features = Annotated[str, Option(metavar="GROUP", help=f"all, {GROUPS}.")]
Select = Annotated[
    str, Option(metavar="none|ga|cfs-ga", help="Feature selection, inside each fold.")
]
Preset = Annotated[
    str, Option(metavar="quick|published", help="The size of the GA and MGGP searches.")
]
Split = Annotated[str, Option(metavar="5-fold|70/30|75/25", help="Always by participant.")]
Name = Annotated[str, Argument(metavar="MODEL", help="A model's name or id.")]
ModelOrFile = Annotated[str, Argument(metavar="MODEL", help="A model's name or id, or its file.")]
SIMULATED = "Simulated data.\n"


def spec_of(study: "Study", **flags: Any) -> "Spec":
    """From words as they were typed; `Spec` refuses those that it does not know."""
    from ppg_core.experiments.targets import spec_for

    return spec_for(study.settings, **flags)
