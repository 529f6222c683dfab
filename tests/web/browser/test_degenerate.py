"""Whatever is uploaded, the operator gets an answer."""

import pytest
from playwright.sync_api import expect

from ppg_core.study.overview import recordings_frame
from tests.serving import Server
from tests.video.test_degenerate import write_frames
from tests.web.browser.driving import add_participant, browser_page, go_to, sign_in, upload, verdict

pytestmark = pytest.mark.services


def test_a_fault_ends_the_retries_and_a_single_frame_gets_a_verdict(study, tmp_path):
    video, fault = write_frames(tmp_path / "v.mkv", [0]), {"error": "It failed.", "code": "fault"}
    with Server(study.folder) as server, browser_page() as page:
        sign_in(page, server.url)
        add_participant(page)
        page.route("**/uploads/*", lambda route: route.fulfill(json=fault), times=1)
        upload(page, video)
        expect(page.get_by_text("It failed.")).to_be_visible()
        upload(page, video)  # which is offered again only if the first has ended
        assert "FAIL" in verdict(page)
        go_to(page, f"{server.url}/recordings?recording={recordings_frame(study).uid.item()}")
        assert "FAIL" in verdict(page)
