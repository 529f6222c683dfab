from ppg_core.errors import InputError
from ppg_core.quality.checks import CHECKS, STAGES
from ppg_core.quality.summary import GROUPS, cause_and_remedy, ticks
from ppg_core.quality.verdict import IRREGULAR_RHYTHM, CheckResult, Reason, Verdict


def verdict_failing(code):
    """Build a verdict as `assess` does: no stage runs after the one that fails."""
    results, running = [], True
    for stage in STAGES:
        results += [CheckResult(c.code, c.label, 1 if running else None, 0, 2) for c in stage]
        running = running and code not in [check.code for check in stage]
    reasons = (Reason(code, ""),) if code else ()
    return Verdict("fail" if code else "pass", reasons, checks=tuple(results))


def test_every_check_belongs_to_exactly_one_tick():
    grouped = [code for codes in GROUPS.values() for code in codes]
    assert sorted(grouped) == sorted([*CHECKS, IRREGULAR_RHYTHM])


def test_a_pass_has_four_ticks():
    assert dict(ticks(verdict_failing(None))) == dict.fromkeys(
        ["Light", "Pulse", "Stillness", "Length"], "passed"
    )


def test_a_check_that_did_not_run_gets_no_tick():
    assert dict(ticks(verdict_failing("too_short"))) == {
        "Light": "passed",
        "Pulse": "not_checked",
        "Stillness": "not_checked",
        "Length": "failed",
    }


def test_every_failure_shows_exactly_one_cross():
    for code in [*CHECKS, IRREGULAR_RHYTHM]:
        assert [tick.state for tick in ticks(verdict_failing(code))].count("failed") == 1


def test_an_unreadable_file_has_no_ticks():
    assert ticks(Verdict.unreadable(InputError("The file is empty."))) == []


def test_every_check_names_a_cause_and_a_remedy():
    for check in CHECKS.values():
        message = check.message.format(value=5.5, low=8, high=9)
        cause, remedy = cause_and_remedy(Reason(check.code, message))
        assert cause.endswith(".") and remedy and f"{cause} {remedy}" == message
