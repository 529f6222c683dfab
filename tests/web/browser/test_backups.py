"""An admin on a phone: daily backups, an unplugged disk, and a damaged study."""

import pytest
from playwright.sync_api import expect

from ppg_core.store.backup import restore, state
from tests.serving import Server
from tests.store.backup.support import add, flip
from tests.web.browser.driving import browser_page, field, go_to, press, sign_in, wait_on

pytestmark = pytest.mark.services

PRELUDE = "from ppg_core.web.server import backing_up; backing_up.ROUND_S = 0.2"


def test_daily_backups_and_saving_what_is_sound(study, tmp_path):
    saved, disk = add(study, "P1"), tmp_path / "**usb** <b>"
    with Server(study.folder, prelude=PRELUDE) as server, browser_page() as page:
        sign_in(page, f"{server.url}/study", "Admin")
        expect(page.get_by_text("never been backed up")).to_be_visible()
        press(page, "Backup")
        field(page, "Folder").fill(str(disk))
        press(page, "Save the folder")
        expect(page.get_by_text(f"There is no folder {disk}")).to_be_visible()
        disk.mkdir()
        press(page, "Save the folder")
        wait_on(page, lambda: state.read_daily(study).good_at, "the daily backup")
        assert restore(disk, tmp_path / "restored", "admin").ok
        disk.rename(tmp_path / "away")
        go_to(page, f"{server.url}/study")
        press(page, "Backup")
        expect(page.get_by_text("The last good backup was made")).to_be_visible()
        press(page, "Back up to this folder now")
        expect(page.get_by_text("The daily backup of")).to_contain_text("failed. The backups in")
        flip(study.files.path(saved.original))
        press(page, "Make a backup")
        press(page, "Back up the undamaged data")
        with page.expect_download() as started:
            page.get_by_role("link", name="Download incomplete-backup").click()
        assert not restore(started.value.path(), tmp_path / "saved", "admin").ok
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        press(page, "Overview")
        expect(page.get_by_text("Backups need attention")).to_be_visible()
