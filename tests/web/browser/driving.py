"""Drive the app in Chromium as its users do. The benchmarks use this too."""

import tempfile
from contextlib import ExitStack, closing, contextmanager, nullcontext
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

import av
from playwright.sync_api import expect, sync_playwright

from tests.support import HANG_S, chromium, wait_until
from tests.web.browser.script_runs import ScriptRuns

PHONE, DESK = {"width": 390, "height": 844}, {"width": 1280, "height": 900}
LAPTOP = {"width": 1366, "height": 768}
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
# Resolves once the page has drawn, and has no task left that a click or a scroll set off.
# Playwright puts no limit on a script, so a frame that never comes would hang the whole run.
_IDLE = """async () => {
  for (const next of [requestAnimationFrame, requestIdleCallback, setTimeout, requestIdleCallback])
    await new Promise((done) => (next(done), setTimeout(done, 30000)));
}"""
expect.set_options(timeout=1000 * HANG_S)


_shared = []  # while tests share them: the function that gives the browser with some arguments


@contextmanager
def sharing_browsers(*flags, lean=False):
    """Pages opened inside share a Chromium, which takes seconds to start, but no cookies."""
    with ExitStack() as stack:
        driver = cache(lambda: stack.enter_context(sync_playwright()))

        @cache
        def launch(args):
            how = {"executable_path": chromium(lean), "timeout": 1000 * HANG_S}
            browser = driver().chromium.launch(args=[*args, *flags], **how)
            return stack.enter_context(closing(browser))

        _shared.append(launch)
        stack.callback(_shared.pop)
        yield


@contextmanager
def _browser(args):
    with nullcontext() if _shared else sharing_browsers():
        yield _shared[-1](args)


@contextmanager
def browser_page(camera=None, viewport=PHONE, args=(), **context):
    """Fails if the page asks anything of another host, or if one of our scripts throws."""
    fake = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"]
    args = [
        *_QUIET,
        *args,
        *([*fake, f"--use-file-for-fake-video-capture={camera}"] if camera else []),
    ]
    hosts, errors = set(), []
    with _browser(tuple(args)) as browser:

        def another():
            """A second phone, which shares nothing with the first."""
            page = browser.new_context(
                viewport=viewport, ignore_https_errors=True, **context
            ).new_page()
            page.set_default_timeout(1000 * HANG_S)
            page.script_runs, page.another = ScriptRuns(page), another
            page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
            page.on("pageerror", lambda error: errors.append(error.stack or error.message))
            return page

        try:
            yield another()
        except Exception as error:
            for page in (page for phone in browser.contexts for page in phone.pages):
                page.screenshot(path=(picture := Path(tempfile.mkdtemp()) / "failure.png"))
                error.add_note(f"The screen: {picture}")
            raise
        finally:
            for phone in browser.contexts:
                phone.close()
    assert hosts <= {"127.0.0.1", None}
    assert not any("/ppg/static/" in error for error in errors), errors


def sign_in(page, url, name="Nurse 1", password=None):
    page.goto(url)
    page.get_by_role("textbox").first.fill(name)
    if password:
        page.get_by_label("Password").fill(password)
    page.keyboard.press("Enter")
    settle(page)


def wait_on(page, find, what):
    """`wait_until`, with the page's events still being handled."""
    return wait_until(find, what, lambda seconds: page.wait_for_timeout(1000 * seconds))


def settle(page):
    """Wait until the page's script has run to its end."""
    page.locator(".ppg-frame").wait_for(state="attached")
    page.evaluate(_IDLE)  # by when it has sent its request
    expect(page.locator("[data-draft][aria-busy]")).to_have_count(0)  # a form is being sent
    wait_on(page, lambda: not page.script_runs.owed, "the script to finish")
    page.locator('[data-testid=stApp][data-test-script-state="notRunning"]').wait_for()
    expect(page.get_by_test_id("stSkeleton")).to_have_count(0)  # a widget whose code is on its way
    expect(page.get_by_text("Something went wrong")).to_have_count(0)


def go_to(page, url):
    page.goto(url)
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("radio", name=name)).first.click()
    settle(page)


def select(page, label, option):
    box = page.get_by_role("combobox", name=label)
    box.scroll_into_view_if_needed()
    page.evaluate(_IDLE)  # a scroll would close the list again
    box.click()
    page.get_by_role("option").first.wait_for()
    if not page.get_by_role("option", name=option).count():
        box.fill(option)  # a long list draws only its first rows
    page.get_by_role("option", name=option).first.click()
    settle(page)


def unfold(page, title):
    summary = page.locator("summary", has_text=title).first
    if not summary.evaluate("summary => summary.parentElement.open"):
        summary.click()
    settle(page)
    # Streamlit slides it open, again when its content arrives, and a click meanwhile can miss.
    page.wait_for_function("![...document.querySelectorAll('details')].some(d => d.style.overflow)")


def open_row(page, text=""):
    """Open a row of "Still to do", or of a participant's earlier recordings."""
    page.locator('[class*="st-key-row-"]', has_text=text).get_by_role("button").first.click()
    settle(page)


def field(page, name):
    """The one that is in sight; closed folds may hold others of its name."""
    return page.get_by_role("textbox", name=name).first


def save(page, glucose=None):
    if glucose:
        field(page, "Glucose").fill(glucose)
    page.get_by_role("button", name="Save", exact=True).first.click()
    settle(page)


def open_enrolment(page):
    """Open the form for a new participant. It is already open in a study that has none."""
    settle(page)
    if not page.get_by_role("heading", name="New participant").count():
        press(page, "New participant")


def add_participant(page, age="54"):
    open_enrolment(page)
    page.get_by_role("radio", name="Female").click()
    for label, value in (("Age (years)", age), ("Height (cm)", "165"), ("Weight (kg)", "70")):
        page.get_by_label(label).fill(value)
    page.get_by_text("given informed consent").click()  # as the first release also says it
    press(page, "Add participant")
    expect(page.get_by_role("button", name="Upload a video")).to_be_visible()


def upload(page, path):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload a video").click()
    chooser.value.set_files(path)


def download(page, control):
    with page.expect_download() as started:
        control.click()
    return started.value.path()


def verdict(page):
    text = page.locator(".ppg-verdict").inner_text()
    settle(page)
    return text


def as_camera(source, target, size=(320, 240)):
    """A video as the raw file that Chromium can play as its camera, round and round."""
    with av.open(str(source)) as video, target.open("wb") as raw:
        rate = video.streams.video[0].average_rate or 30
        raw.write(
            f"YUV4MPEG2 W{size[0]} H{size[1]} F{round(rate * 100)}:100 Ip A1:1 C420jpeg\n".encode()
        )
        for frame in video.decode(video=0):
            small = frame.reformat(*size, "yuv420p", dst_color_range=1)
            raw.write(b"FRAME\n" + small.to_ndarray().tobytes())
    return target
