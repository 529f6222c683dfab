"""A trace without times on Collect."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from ppg_core.simulate.waves import Finger
from ppg_core.study.uploads import waiting
from tests.serving import NO_PLOTS, Server
from tests.web.browser.driving import add_participant, browser_page, sign_in, upload, verdict

pytestmark = pytest.mark.services


def test_the_rate_is_asked_for_before_anything_is_stored(study, tmp_path):
    wave = Finger(rate_bpm=66, variability=0).trace(12, 62.5).colours[:, 0]
    np.savetxt(path := tmp_path / "wave.txt", wave)
    with Server(study.folder, prelude=NO_PLOTS) as server, browser_page() as page:
        sign_in(page, server.url)
        add_participant(page)
        upload(page, path)
        page.get_by_role("button", name="Cancel").click()
        assert not study.files.all() and not waiting(study)
        upload(page, path)
        rate = page.get_by_label("Sampling rate (Hz)")
        for typed in ("0", "62,5"):
            expect(rate).to_be_in_viewport()
            rate.fill(typed)
            rate.press("Enter")
        assert re.search(r"PASS\s+Good recording\s+Heart rate 66 bpm", verdict(page))
