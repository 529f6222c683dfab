"""Check this phone, from an operator's tap to the admin's list."""

import pytest
from playwright.sync_api import expect

from ppg_core.simulate.video import Camera, write_video
from ppg_core.simulate.waves import Finger
from ppg_core.study.accounts import add_user
from ppg_core.study.phones import checks_by_phone
from ppg_core.study.uploads import waiting
from tests.serving import Server
from tests.web.browser.driving import field, go_to, press, settle, sign_in, unfold
from tests.web.browser.filming import advance, advance_until, camera_opens, filming, make_film
from tests.web.browser.test_accessibility import check as is_accessible

pytestmark = pytest.mark.services

PASSWORD, NAME, CHECK_S = "a long password", "<b>Room</b> *2*", 15


def test_an_operator_checks_a_phone_once_and_the_admin_finds_it(study, tmp_path):
    for role in ("admin", "operator"):
        add_user(study, "test", role, role, PASSWORD)
    video = write_video(tmp_path / "v.mp4", Finger(72, 0.012, breathing=0), 10, Camera(160, 120))
    with (
        Server(study.folder) as server,
        filming(make_film(video, tmp_path, "mp4", CHECK_S + 0.25), "camera", "android") as page,
    ):
        sign_in(page, server.url, "operator", PASSWORD)
        expect(page.get_by_text("Check this phone")).to_have_count(0)
        press(page, "Try it")
        press(page, "Check this phone")
        page.evaluate("android.ranges = {}")  # steering would change the picture, and not the film
        page.get_by_role("button", name="Record with the camera").click()
        camera_opens(page)
        advance_until(page, page.locator('.ppg-panel[data-state="recording"]'), within_s=15)
        advance(page, CHECK_S + 1)
        findings = page.locator(".ppg-graded li")
        expect(findings).to_have_count(7)
        settle(page)
        for words in ("The torch was on.", "30 frames per second"):
            expect(findings.filter(has_text=words)).to_have_count(1)
        usable = findings.filter(has_text="This channel shows the pulse clearly.")
        expect(usable).to_contain_text(["Red", "Hue"])
        field(page, "Name this phone").fill(NAME)
        press(page, "Save the name")
        go_to(page, page.url)
        expect(page.get_by_role("heading", name=NAME)).to_be_visible()
        ((check,),) = checks_by_phone(study).values()
        assert check.operator == "operator" and not study.files.all() and not waiting(study)

        desk = page.another()
        sign_in(desk, f"{server.url}/study?section=Phones", "admin", PASSWORD)
        expect(desk.get_by_role("heading", name=NAME)).to_be_visible()
        expect(desk.get_by_text(check.fitness.sentence)).to_be_visible()
        unfold(desk, "See the findings")
        expect(desk.locator(".ppg-graded li")).to_have_count(7)
        is_accessible(desk)
