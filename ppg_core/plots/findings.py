"""What a model's figures come to, in a sentence each. Each is "" if there is nothing to say."""

from ppg_core.analytes import Unit
from ppg_core.evidence.card import COVERAGE, Tracking, demographics_of
from ppg_core.evidence.comparisons.versus import Versus
from ppg_core.evidence.model import HeldOut
from ppg_core.evidence.scored import Scored
from ppg_core.evidence.subgroups import share_held, weak_range
from ppg_core.plots.cautions import differs_from_card
from ppg_core.plots.tables import amount, interval, size_in_words
from ppg_core.wording import counted, listed


def errors_in_words(scored: Scored, unit: Unit) -> str:
    held_out, data = scored.held_out, scored.held_out.data
    mae, mean, demographics = (
        amount(data.mean(abs(held_out.answers[who] - data.y)), unit)
        for who in ("model", "mean", "demographics")
    )
    rivals = [
        f"{mean} for guessing the mean",
        f"{demographics} for {demographics_of(data.analyte.name)} alone",
    ]
    if scored.conclusion and (context := scored.conclusion.context_mae) is not None:
        rivals.append(f"{amount(context, unit)} for all that is known without the pulse")
    return (
        f"The mean absolute error is {mae} {unit.name}, against {listed(rivals)}. Scored: "
        f"{size_in_words(data)}."
    )


def coverage_in_words(held_out: HeldOut, unit: Unit) -> str:
    words = f"The {COVERAGE:.0%} intervals hold {share_held(held_out):.0f}% of the references"
    if not (weak := weak_range(held_out)):
        return f"{words}."
    edge = f"{unit.show(weak.edge)} {unit.name}"
    where = f"from {edge} up" if weak.above else f"under {edge}"
    return f"{words}, and {weak.held} of the {weak.recordings} {where}."


def versus_in_words(found: Versus, sides: list[Scored], names: list[str], unit: Unit) -> str:
    difference = found.mae_difference
    ahead = names[0] if difference.high < 0 else names[1] if difference.low > 0 else ""
    lead = f"{ahead[0].upper()}{ahead[1:]} errs less" if ahead else "Neither clearly errs less"
    words = (
        f"{lead}. Mean error, {names[0]} minus {names[1]}: {amount(difference, unit)} "
        f"{unit.name}, on {counted(found.recordings, 'common recording')} of "
        f"{found.participants:,} {'simulated ' * found.simulated}people."
    )
    if not any(side.conclusion and side.conclusion.beats_baseline for side in sides):
        words += " Neither is shown to measure anything."
    if found.refitted:
        return f"{words} Both were run again for this, on the same folds."
    return words + " Their folds differ, which adds noise." * (not found.same_folds)


def tracking_in_words(found: Tracking, unit: Unit) -> str:
    if found.explained_by:
        lead = f"It does not follow a person's own changes, beyond their {found.explained_by}"
    elif found.tracks:
        doubt = f", though that cannot be told from following their {found.confounded_with}"
        lead = "It follows a person's own changes" + doubt * bool(found.confounded_with)
    else:
        lead = "It is not shown to follow a person's own changes"
    own, rival = (amount(mae.value, unit) for mae in (found.calibrated_mae, found.repeated_mae))
    return (
        f"{lead}: the correlation within a person is {interval(found.r, 2)}, in "
        f"{found.participants:,} people with {found.samples:,} samples. Calibrated on a person's "
        f"first sample, it errs by {own} {unit.name} on their later ones, against {rival} for "
        f"repeating that sample: a gain of {amount(found.gain, unit)}."
    )


def basis_in_words(scored: Scored) -> list[str]:
    """Whom the figures are of, where that is not simply those on the model's card."""
    differs = "" if scored.new_only else differs_from_card(scored.model.card, scored.held_out)
    return [newcomers_in_words(scored), differs]


def newcomers_in_words(scored: Scored) -> str:
    if not scored.new_only:
        waits = scored.frozen_at and not scored.awaits_validation
        return "It is frozen, but too few new people have come to validate it." * bool(waits)
    words = (
        f"Scored only on {counted(scored.held_out.data.participant_count, 'participant')} new to "
        "this model" + ", which was trained in another study" * scored.foreign
    )
    if not scored.frozen_at:
        return f"{words}. It was not frozen here, so it may have been chosen with these in view."
    words += f". It was frozen on {scored.frozen_at[:10]}"
    if seen := scored.seen_before_freezing:
        words += f", when {seen:,} of them had enrolled or been filmed"
        return f"{words}, and could sway the choice."
    return f"{words}, before any of them enrolled here."


def tried_in_words(tried: int | None, target: str, foreign: bool) -> str:
    where = "the study that trained it" if foreign else "this study"
    if tried is None:
        return f"How many models were tried in {where} is not on record."
    words = f"Different models of {target} trained or compared in {where}: {tried:,}."
    return words + " The best of several looks better than it is." * (tried > 1)
