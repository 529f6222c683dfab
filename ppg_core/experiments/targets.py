"""What a study's models can estimate: a blood value, age, or a numeric field of its protocol."""

from typing import Any

from ppg_core.errors import look_up
from ppg_core.learn.spec import TARGETS, Spec
from ppg_core.study.settings import Settings
from ppg_core.tables.table import header_key


def targets(settings: Settings) -> dict[str, dict[str, str]]:
    """Each as the options of a `Spec`."""
    fields = {
        one.key: {"target": one.key, "field_label": one.label, "field_unit": one.unit}
        for one in settings.protocol.fields
        if one.kind == "number" and one.key not in TARGETS
    }
    return {name: {"target": name} for name in TARGETS} | fields


def spec_for(
    settings: Settings, target: str = "glucose", recipe: str | None = None, **options: Any
) -> Spec:
    """A field goes by its label or its key. The recipe is the study's, unless one is named."""
    known = targets(settings)
    named = look_up("target", header_key(target) if header_key(target) in known else target, known)
    return Spec(**{**options, **named, "recipe": recipe or settings.recipe})
