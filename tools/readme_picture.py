"""Draw docs/demo.png from the simulated study: `python -m tools.readme_picture`."""

import io
import tempfile
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import Page

from ppg_core.simulate.video import Camera, write_video
from ppg_core.simulate.waves import Finger
from tests.serving import Server
from tests.web.browser.driving import add_participant, go_to, verdict
from tests.web.browser.filming import advance, advance_until, camera_opens, filming, make_film

PICTURE = Path(__file__).parents[1] / "docs" / "demo.png"
HEIGHT, GAP = 800, 20


def shot(page: Page) -> Image.Image:
    page.wait_for_timeout(3000)  # for figures and scrolling
    return ImageOps.expand(Image.open(io.BytesIO(page.screenshot())), 2, "#858B94")


def screens(folder: Path) -> list[Image.Image]:
    video = write_video(folder / "v.mp4", Finger(72, 0.012, breathing=0), 10, Camera(160, 120))
    film = make_film(video, folder, "mp4", 15.25)
    with Server(folder / "study", "--demo") as server, filming(film, "camera", "android") as page:
        page.set_viewport_size({"width": 390, "height": HEIGHT})
        page.goto(server.url)
        page.get_by_text("Returning participant").wait_for()
        add_participant(page)
        page.get_by_role("combobox", name="Site").select_option(index=1)
        page.evaluate("android.ranges = {}")  # so that the picture stays that of the film
        page.get_by_role("button", name="Record with the camera").click()
        camera_opens(page)
        advance_until(page, page.get_by_text("● Recording"), within_s=15)
        advance(page, 7)
        page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
        live = shot(page)
        advance(page, 9)
        verdict(page)
        judged = shot(page)
        page.set_viewport_size({"width": 1000, "height": HEIGHT})
        go_to(page, f"{server.url}/results")
        return [live, judged, shot(page)]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        found = screens(Path(scratch))
    size = sum(one.width + GAP for one in found) - GAP, found[0].height
    whole, left = Image.new("RGB", size, "white"), 0
    for one in found:
        whole.paste(one, (left, 0))
        left += one.width + GAP
    whole.save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
