"""Check this phone: what it says of each kind of phone, and what it stores."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppg_core.errors import InputError
from ppg_core.simulate.waves import Finger
from ppg_core.store.backup import backup, restore
from ppg_core.store.verify import verify
from ppg_core.study.judging import Origin
from ppg_core.study.phone_fitness import judge_phone
from ppg_core.study.phones import checks_by_phone, find_check, name_phone, save_check
from ppg_core.study.protocol.protocol import Protocol
from ppg_core.study.settings import Settings
from ppg_core.study.study import Study
from ppg_core.study.trail import read_trail
from ppg_core.video.colour import ColourCheck
from ppg_core.video.trace import Source, Trace

pytestmark = pytest.mark.slow

HELD = {"exposure": "held", "whiteBalance": "held", "focus": "held"}
CAMERA = {
    "label": "camera2 0, facing back",
    "settings": {"facingMode": "environment"},
    "phone": "a" * 32,
    "torch": "on",
    "locks": HELD,
}
IPHONE = {"label": "Back Camera", "locks": HELD | {"exposure": "automatic", "focus": "automatic"}}


def filmed(fps=30, compared=("faithful", 0.4), **finger):
    source = Source("video", simulated=True, colour=ColourCheck(*compared))
    return replace(Finger(**finger).trace(15, fps), source=source)


def frozen():
    whole = filmed()
    kept = whole.time_s % 3 < 2
    return replace(Trace.from_colours(whole.time_s[kept], whole.colours[kept]), source=whole.source)


def judge(trace, camera=(), **protocol):
    return judge_phone(trace, CAMERA | dict(camera), Settings(protocol=Protocol(**protocol)))


def amiss(fitness):
    return {name: one.grade for name, one in fitness.findings.items() if one.grade != "good"}


@pytest.mark.parametrize(
    ("camera", "light", "grade", "expected"),
    [
        ({}, "either", "good", {}),
        (IPHONE, "either", "limited", {"Locks": "limited"}),
        ({"locks": HELD | {"focus": "automatic"}}, "torch", "good", {}),
        ({"locks": HELD | {"exposure": "undone"}}, "torch", "limited", {"Locks": "limited"}),
        ({"label": "Back Triple Camera"}, "torch", "limited", {"Lens": "limited"}),
        ({"settings": {"facingMode": "user"}}, "torch", "limited", {"Lens": "limited"}),
        ({"torch": "other lens"}, "either", "bad", {"Lens": "bad", "Torch": "limited"}),
        ({"torch": "other lens"}, "external", "good", {}),
        ({"torch": "none"}, "either", "limited", {"Torch": "limited"}),
        ({"torch": "none"}, "torch", "bad", {"Torch": "bad"}),
        ({"torch": "failed"}, "either", "bad", {"Torch": "bad"}),
        ({"torch": "off"}, "either", "limited", {"Torch": "unknown"}),
    ],
)
def test_what_the_browser_reports_is_judged_by_the_studys_light(camera, light, grade, expected):
    fitness = judge(filmed(), camera, light=light)
    assert (fitness.grade, amiss(fitness)) == (grade, expected)
    for subject in expected:
        assert fitness.findings[subject].remedy
    for subject in (name for name in expected if expected[name] == grade):
        assert ("does not lock" if subject == "Locks" else subject.lower()) in fitness.sentence


NO_PULSE = {"Red": "unknown", "Hue": "unknown"}
TAKES = {
    "slow": (lambda: filmed(fps=20), "frame rate", {"Frame rate": "limited"}),
    "too slow": (lambda: filmed(fps=10), "not ready", {"Frame rate": "bad", **NO_PULSE}),
    "freezing": (frozen, "not ready", {"Frame rate": "bad", **NO_PULSE}),
    "red clipped": (
        lambda: filmed(colour=(300, 52, 30)),
        "(red) pulse wave was not usable",
        {"Red": "limited"},
    ),
    "red alone": (
        lambda: filmed(colour=(205, 0, 0), pulse=(4, 0, 0)),
        "(hue) pulse wave was not usable",
        {"Hue": "limited"},
    ),
    "white": (lambda: filmed(colour=(300, 300, 300)), "not ready", {"Red": "bad", "Hue": "bad"}),
    "dark": (
        lambda: filmed(colour=(6, 2, 1), pulse=(0, 0, 0)),
        "not ready",
        {"Lens": "unknown", "Torch": "bad", **NO_PULSE},
    ),
    "a cold finger": (lambda: filmed(pulse=(0, 0, 0)), "Check this phone again", NO_PULSE),
    "uncovered": (
        lambda: replace(filmed(), roughness=np.full(450, 0.2)),
        "Check this phone again",
        {"Lens": "unknown", **NO_PULSE},
    ),
    "mislabelled": (lambda: filmed(compared=("corrected", 0.4)), "is ready", {}),
    "off colour": (
        lambda: filmed(compared=("differs", 9.0)),
        "Fix these problems first: colour",
        {"Colour": "bad", "Hue": "limited"},
    ),
    "blank canvas": (lambda: filmed(compared=()), "advice about: colour", {"Colour": "unknown"}),
    "unreadable": (lambda: None, "not ready", {"Video": "bad"}),
}


@pytest.mark.parametrize("name", TAKES)
def test_what_was_filmed_is_measured(name):
    make, words, expected = TAKES[name]
    fitness = judge(make())
    assert amiss(fitness) == expected and words in fitness.sentence
    assert any(one.remedy for one in fitness.findings.values()) == bool(expected)


def test_a_recipe_that_needs_a_minute_does_not_fail_the_phone():
    assert judge(filmed(), recipe="islam", duration_s=60).grade == "good"


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(list(HELD)), inner),
    max_leaves=4,
)


@given(st.dictionaries(st.sampled_from(list(CAMERA)), ANYTHING))
def test_what_a_browser_did_not_say_is_never_called_good(camera):
    findings = judge_phone(Finger().trace(1), camera, Settings()).findings
    assert findings["Torch"].grade == findings["Locks"].grade == "unknown"


def tried(**camera):
    about = {"operator": "nurse", "device": "Pixel 8", "camera": CAMERA | camera}
    return Origin(file_name="camera.mp4", origin="camera", **about)


def test_checks_are_kept_by_phone_once_each_and_travel_in_a_backup(store, tmp_path):
    first, twin, again = tried(torch="failed"), tried(phone="b" * 32), tried()
    saved = save_check(store, first, filmed())
    changes = store.changes
    assert save_check(store, first, filmed()) == saved and store.changes == changes
    name_phone(store, "nurse", saved.phone, " *Room*  2 ")
    for origin in (twin, again):
        save_check(store, origin, filmed())
    phones = checks_by_phone(store)
    assert [[(c.title, c.fitness.grade) for c in checks] for checks in phones.values()] == [
        [("*Room* 2", "good"), ("*Room* 2", "bad")],
        [("Phone BBBB", "good")],
    ]
    assert list(find_check(store, first.uid).fitness.findings) == list(saved.fitness.findings)
    assert find_check(store, "\0") is None and not store.files.all()
    assert read_trail(store, limit=1)[0]["what"] == "checked a phone"

    backup(store, "admin", tmp_path / "backup.zip")
    assert restore(tmp_path / "backup.zip", tmp_path / "restored", "admin").ok
    with Study(tmp_path / "restored") as restored:
        assert checks_by_phone(restored) == phones
    with store.write_unlogged() as connection:
        connection.exec_driver_sql(f"UPDATE phone_checks SET result = '{{}}' WHERE id = {saved.id}")
    assert verify(store).problems == [
        f"Row {saved.id} of phone_checks differs from the trail in result."
    ]


def test_phones_without_an_id_are_never_merged_and_a_file_checks_nothing(study):
    for phone in (None, None, ["a"], "../x"):
        save_check(study, tried(phone=phone), None)
    assert len(checks_by_phone(study)) == 4
    with pytest.raises(InputError, match="A file cannot be used to check a phone"):
        save_check(study, Origin(file_name="finger.mp4"), filmed())
