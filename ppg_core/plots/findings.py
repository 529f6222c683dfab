"""Put a model's figures into words. Each function returns "" if there is nothing to say."""

from ppg_core.analytes import Unit
from ppg_core.evidence.card import COVERAGE, Tracking, demographics_of
from ppg_core.evidence.comparisons.versus import Versus
from ppg_core.evidence.model import HeldOut
from ppg_core.evidence.scored import Scored
from ppg_core.evidence.subgroups import share_held, weak_range
from ppg_core.plots.cautions import differs_from_card
from ppg_core.plots.tables import amount, interval, size_in_words
from ppg_core.wording import phrase, plural, sentences


def errors_in_words(scored: Scored, unit: Unit) -> str:
    """Give the MAE of a model and of its baselines, and the size of the test set."""
    held_out, data = scored.held_out, scored.held_out.data
    mae, mean, demographics = (
        amount(data.mean(abs(held_out.answers[who] - data.y)), unit)
        for who in ("model", "mean", "demographics")
    )
    errors = phrase(
        "The model's mean absolute error (MAE) is {mae} {unit}. Without the pulse, it is {mean} "
        "{unit} when always guessing the mean, and {demographics} {unit} from {details} alone.",
        mae=mae,
        mean=mean,
        demographics=demographics,
        details=demographics_of(data.analyte.name),
        unit=unit.name,
    )
    context = ""
    if scored.conclusion and scored.conclusion.context_mae is not None:
        context = phrase(
            "From everything that is known without the pulse, it is {mae} {unit}.",
            mae=amount(scored.conclusion.context_mae, unit),
            unit=unit.name,
        )
    return sentences(errors, context, phrase("Test set: {size}.", size=size_in_words(data)))


def coverage_in_words(held_out: HeldOut, unit: Unit) -> str:
    """Say how often the prediction intervals contain the reference value, and where they fail."""
    overall = phrase(
        "The {aim:.0%} prediction intervals contain {share:.0f}% of the reference values.",
        aim=COVERAGE,
        share=share_held(held_out),
    )
    if not (weak := weak_range(held_out)):
        return overall
    template = (
        "For reference values of {edge} {unit} or more, they contain only {held:,} of {total:,}."
        if weak.above
        else "For reference values below {edge} {unit}, they contain only {held:,} of {total:,}."
    )
    edge = unit.show(weak.edge)
    return sentences(
        overall, phrase(template, edge=edge, unit=unit.name, held=weak.held, total=weak.recordings)
    )


def versus_in_words(found: Versus, sides: list[Scored], names: list[str], unit: Unit) -> str:
    """Say which of two models has the lower error, and give the figures."""
    return sentences(versus_summary(found, names), versus_explanation(found, sides, names, unit))


def versus_summary(found: Versus, names: list[str]) -> str:
    """Say in one sentence which of two models has the lower error, if either clearly does."""
    difference = found.mae_difference
    if difference.high < 0 or difference.low > 0:
        better = names[0] if difference.high < 0 else names[1]
        return phrase("The {name} model has the lower error.", name=better)
    return phrase(
        "No clear difference between the {first} and {second} models.",
        first=names[0],
        second=names[1],
    )


def versus_explanation(found: Versus, sides: list[Scored], names: list[str], unit: Unit) -> str:
    """Give the figures and the cautions that go with `versus_summary`."""
    difference = phrase(
        "The MAE of the {first} model minus that of the {second} model is {difference} {unit}.",
        first=names[0],
        second=names[1],
        difference=amount(found.mae_difference, unit),
        unit=unit.name,
    )
    size = phrase(  # a comparison has at least two participants
        "This comparison uses the {recordings:,} recordings that both models scored, from "
        "{count:,} simulated participants."
        if found.simulated
        else "This comparison uses the {recordings:,} recordings that both models scored, from "
        "{count:,} participants.",
        recordings=found.recordings,
        count=found.participants,
    )
    parts = [difference, size]
    if not any(side.conclusion and side.conclusion.beats_baseline for side in sides):
        parts.append("Neither model is shown to work.")
    if found.refitted:
        parts.append("For this comparison, both models were trained again on the same folds.")
    elif not found.same_folds:
        parts.append("The two models have different folds, so the comparison is less precise.")
    return sentences(*parts)


def tracking_in_words(found: Tracking, unit: Unit) -> str:
    """Say whether estimates follow changes within a participant, and what calibration gains."""
    correlation = phrase(
        "The correlation within a participant is {r}, from {samples:,} samples of "
        "{participants:,} participants.",
        r=interval(found.r, 2),
        samples=found.samples,
        participants=found.participants,
    )
    calibration = phrase(
        "When the model is calibrated on each participant's first sample, its MAE on their later "
        "samples is {calibrated} {unit}. Simply repeating the first value gives an MAE of "
        "{repeated} {unit}. The gain from using the model is {gain} {unit}.",
        calibrated=amount(found.calibrated_mae.value, unit),
        repeated=amount(found.repeated_mae.value, unit),
        gain=amount(found.gain, unit),
        unit=unit.name,
    )
    return sentences(tracking_summary(found), correlation, calibration)


def tracking_summary(found: Tracking) -> str:
    """Say whether the estimates follow changes within a participant, without the figures."""
    if found.explained_by:
        return phrase(
            "The estimates seem to follow changes within one participant, but this is explained "
            "by something other than the pulse: {item}.",
            item=found.explained_by,
        )
    if not found.tracks:
        return "The estimates are not shown to follow changes within one participant."
    if found.confounded_with:
        return phrase(
            "The estimates follow changes within one participant. However, the data cannot rule "
            "out another explanation: {item}.",
            item=found.confounded_with,
        )
    return "The estimates follow changes within one participant."


def basis_in_words(scored: Scored) -> list[str]:
    """Say who was scored, if they are not simply the participants on the model's card."""
    differs = "" if scored.new_only else differs_from_card(scored.model.card, scored.held_out)
    return [newcomers_in_words(scored), differs]


def newcomers_in_words(scored: Scored) -> str:
    """Describe a validation on new participants, and whether the model was frozen before it."""
    if not scored.new_only:
        if scored.frozen_at and not scored.awaits_validation:
            return (
                "This model is frozen, but too few new participants have enrolled to validate it."
            )
        return ""
    who = plural(
        "The model was scored only on {count:,} participant who is new to it.",
        "The model was scored only on {count:,} participants who are new to it.",
        scored.held_out.data.participant_count,
    )
    where = "It was trained in another study." if scored.foreign else ""
    return sentences(who, where, _freezing_in_words(scored))


def _freezing_in_words(scored: Scored) -> str:
    """Say whether the new participants could have influenced the choice of the model."""
    if not scored.frozen_at:
        return (
            "It was not frozen in this study, so their results may have influenced the choice of "
            "model."
        )
    day = scored.frozen_at[:10]
    if not scored.seen_before_freezing:
        return phrase("It was frozen on {day}, before any of them enrolled.", day=day)
    return phrase(
        "It was frozen on {day}. By then, {count:,} of them had already enrolled or been "
        "recorded, so their results may have influenced the choice of model.",
        day=day,
        count=scored.seen_before_freezing,
    )


def tried_in_words(tried: int | None, target: str, foreign: bool) -> str:
    """Say how many models were tried, since the best of several looks better than it is."""
    if tried is None:
        if foreign:
            return "The study that trained this model did not record how many models it tried."
        return "This study did not record how many models it tried."
    if foreign:
        count = plural(
            "The study that trained this model tried {count:,} model for {target}.",
            "The study that trained this model tried {count:,} different models for {target}.",
            tried,
            target=target,
        )
    else:
        count = plural(
            "This study has trained or compared {count:,} model for {target}.",
            "This study has trained or compared {count:,} different models for {target}.",
            tried,
            target=target,
        )
    caution = "The best of several models usually looks better than it is." if tried > 1 else ""
    return sentences(count, caution)
