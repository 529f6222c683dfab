"""Draw every picture in the manual again, by following the tutorial in Chromium.

    python -m tools.screenshots [--demo FOLDER]

The pictures go into docs/pictures. They show only the simulated study and simulated video.
"""

import argparse
import io
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import Locator, Page, ViewportSize, expect

from ppg_core.experiments.demo import demo_folder, open_demo
from ppg_core.simulate.cohort import volunteer
from ppg_core.simulate.sample import write_sample
from ppg_core.simulate.video import Camera, write_video
from ppg_core.simulate.waves import Finger
from tests.serving import Server
from tests.web.browser.driving import add_participant, go_to, press, save, settle, upload, verdict
from tests.web.browser.filming import advance, advance_until, camera_opens, filming, make_film

PICTURES = Path(__file__).parents[1] / "docs" / "pictures"
LAPTOP = ViewportSize(width=1200, height=760)
TALL_LAPTOP = ViewportSize(width=1366, height=2000)  # a whole page fits without scrolling
PHONE = ViewportSize(width=390, height=760)
VOLUNTEER = volunteer(1000)  # a simulated person who is not in the simulated study
LIVE_FINGER = Finger(90, 0.012, breathing=0)  # whole beats in 10 s, so that its film can loop
DRAWING_MS = 2000  # Plotly and the fonts finish after the page's script does
MARGIN_PX, GAP_PX = 8, 20

Named = Iterator[tuple[str, Image.Image]]


def capture(page: Page, first: Locator | None = None, last: Locator | None = None) -> Image.Image:
    """Take a picture of the window, from the top of `first` to the bottom of `last` if given."""
    page.mouse.move(0, 0)
    page.wait_for_timeout(DRAWING_MS)
    whole = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    edge = "(element, side) => element.getBoundingClientRect()[side]"
    top = first.evaluate(edge, "top") - MARGIN_PX if first else 0
    bottom = last.evaluate(edge, "bottom") + MARGIN_PX if last else whole.height
    return ImageOps.expand(whole.crop((0, top, whole.width, bottom)), 1, "#858B94")


def scroll_to(target: Locator) -> None:
    """Scroll until an element is just under the navigation bar."""
    target.evaluate("""element => element.closest("[data-testid=stMain]")
        .scrollBy(0, element.getBoundingClientRect().top - 72)""")


def side_by_side(*pictures: Image.Image) -> Image.Image:
    """Join pictures into one row."""
    width = sum(picture.width + GAP_PX for picture in pictures) - GAP_PX
    row, left = Image.new("RGB", (width, max(one.height for one in pictures)), "white"), 0
    for picture in pictures:
        row.paste(picture, (left, 0))
        left += picture.width + GAP_PX
    return row


def live_wave(page: Page) -> Image.Image:
    """Start a recording with the simulated camera, take its picture, and cancel it."""
    page.evaluate("android.ranges = {}")  # so that the camera does not change the film's brightness
    page.get_by_role("button", name="Record with the camera").click()
    camera_opens(page)
    advance_until(page, page.get_by_text("● Recording"), within_s=15)
    advance(page, 7)
    picture = capture(page)
    page.get_by_role("button", name="Cancel").click()
    return picture


def follow_tutorial(page: Page, url: str, video: Path) -> Named:
    """Do the steps of docs/tutorial.md, and yield each picture with its name."""
    page.set_viewport_size(TALL_LAPTOP)
    go_to(page, url)
    yield "first-screen", capture(page, last=page.locator(".st-key-ways"))

    press(page, "Try it")
    yield "try-it", capture(page, last=page.locator(".st-key-recorder"))
    press(page, "Back")

    press(page, "New participant")
    add_participant(page)
    page.get_by_role("combobox", name="Site").select_option(index=1)
    page.set_viewport_size(PHONE)
    recording = live_wave(page)
    upload(page, video)
    verdict(page)
    scroll_to(page.locator(".ppg-simulated"))
    passed = capture(page)
    page.set_viewport_size(TALL_LAPTOP)
    yield "verdict", capture(page, last=page.locator(".st-key-take"))

    save(page, f"{VOLUNTEER.glucose_mg_dl:.0f}")
    title = page.get_by_role("heading", name="blood test and estimates")
    yield "estimates", capture(page, title, page.locator(".js-plotly-plot", has_text="Clarke"))

    go_to(page, f"{url}/models")
    rows = page.locator(".ppg-rows tbody tr", has_text="Simulated data")
    before = rows.count()
    press(page, "Train the red and hue models")
    expect(rows).to_have_count(before + 2)
    go_to(page, f"{url}/models")
    while page.get_by_role("button", name="Dismiss").count():
        press(page, "Dismiss")
    yield "models", capture(page, last=rows.nth(3))

    page.get_by_role("link", name="Results", exact=True).click()
    page.locator(".ppg-metrics").wait_for()
    settle(page)
    yield "metrics", capture(page, last=page.locator(".ppg-metrics"))
    title = page.get_by_role("heading", name="Could an error lead to wrong treatment?")
    yield "clarke-grids", capture(page, title, page.locator(".st-key-figure-clarke-red"))
    page.set_viewport_size(LAPTOP)
    scroll_to(title)
    yield "overview", side_by_side(recording, passed, capture(page))


def write(name: str, picture: Image.Image) -> None:
    """Save a picture as a PNG with a palette, which is about a third of the size."""
    path = PICTURES / f"{name}.png"
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3).save(path, optimize=True)
    print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")


def main() -> None:
    """Serve a new simulated study, and save the pictures."""
    parser = argparse.ArgumentParser(description="Draw every picture in the manual again.")
    parser.add_argument("--demo", type=Path, help="Copy this simulated study, which saves time.")
    built = parser.parse_args().demo
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder, study = Path(scratch), Path(scratch) / "study"
        if built:
            shutil.copytree(built, demo_folder(study))
        open_demo(demo_folder(study)).close()  # builds it if needed, and refuses a real study
        video = write_sample(folder / "simulated.mp4", VOLUNTEER.finger)
        scene = write_video(folder / "live.mp4", LIVE_FINGER, 10, Camera(160, 120))
        film = make_film(scene, folder, "mp4", 15.25)
        with Server(study, "--demo") as server, filming(film, "camera", "android") as page:
            for name, picture in follow_tutorial(page, server.url, video):
                write(name, picture)


if __name__ == "__main__":
    main()
