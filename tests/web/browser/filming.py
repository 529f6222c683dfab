"""The recorder on a clock that the test moves, so that nothing depends on the machine's speed."""

import json
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

import av

from ppg_core.study.study import Study
from tests.serving import NO_PLOTS, Server
from tests.support import follow
from tests.web.browser.driving import as_camera, browser_page

DURATION_S = 12
TAKE_S = DURATION_S + 0.25  # with recorder.js's SPARE_S
TICK_S = 0.2  # recorder.js's TICK_MS
_FPS, _LIVE_SIZE, _RECORDED_SIZE = 30, (64, 48), (160, 120)
_RECORDINGS = {  # without a length in the header, as browsers write them
    "webm": ("libvpx", {"crf": "6", "b": "4M", "deadline": "good", "cpu-used": "3"}, {"live": "1"}),
    "mp4": (
        "libx264",
        {"qp": "10", "preset": "ultrafast"},
        {"movflags": "frag_keyframe+empty_moov"},
    ),
}
# At the top of a module, these hide the browser's own from that module alone.
_ON_THE_TEST_CLOCK = (
    "const { performance, setTimeout, setInterval, clearTimeout, clearInterval } = testClock;"
)
# A real camera on a busy machine may be late by any time.
_NEVER_STALLED = "const performance = { now: () => 0 };"


@dataclass(frozen=True)
class Film:
    """One scene in the three forms that a browser needs."""

    device: Path  # for Chromium's own camera
    pictures: Path  # raw RGBA, for the stand-in to show
    recording: Path  # for the stand-in to record
    length_s: float  # of that


def make_film(source, folder, kind="webm", length_s=TAKE_S):
    device = as_camera(source, folder / "device.y4m")
    film = Film(device, folder / "pictures", folder / f"recording.{kind}", length_s)
    with av.open(str(device)) as video:
        frames = list(video.decode(video=0))
    film.pictures.write_bytes(
        b"".join(
            frame.reformat(*_LIVE_SIZE, "rgba", interpolation="POINT").to_ndarray().tobytes()
            for frame in frames
        )
    )
    codec, options, container_options = _RECORDINGS[kind]
    with av.open(str(film.recording), "w", options=container_options) as container:
        stream = container.add_stream(codec, _FPS, options)
        stream.width, stream.height = _RECORDED_SIZE
        stream.codec_context.thread_count = 1
        for number, frame in enumerate(islice(cycle(frames), int(length_s * _FPS))):
            small = frame.reformat(*_RECORDED_SIZE)
            small.pts, small.time_base = number, 1 / stream.codec_context.framerate
            small.pict_type = av.video.frame.PictureType.NONE
            container.mux(stream.encode(small))
        container.mux(stream.encode(None))
    return film


@contextmanager
def filming(film, *stand_ins):
    """A page with the test's clock and, laid over one another, the named `*_stand_in.js`."""

    def headed(line):
        def serve(route):
            served = route.fetch()
            route.fulfill(response=served, body=line + served.text())

        return serve

    width, height = _LIVE_SIZE
    about = {"width": width, "height": height, "fps": _FPS, "lengthMs": 1000 * film.length_s}
    scripts = [f"window.testFilm = {json.dumps(about)};"] + [
        Path(__file__).with_name(f"{name}_stand_in.js").read_text(encoding="utf-8")
        for name in ("clock", *stand_ins)
    ]
    with browser_page(film.device) as page:
        page.add_init_script("".join(f"{{\n{script}\n}}" for script in scripts))
        page.route("**/recorder.js*", headed(_ON_THE_TEST_CLOCK))
        page.route(
            "**/camera.js*", headed(_ON_THE_TEST_CLOCK if "camera" in stand_ins else _NEVER_STALLED)
        )
        page.route("**/film/pictures", lambda route: route.fulfill(path=film.pictures))
        page.route("**/film/recording", lambda route: route.fulfill(path=film.recording))
        yield page


@contextmanager
def recording_server(folder):
    """With its `study`, whose takes last `DURATION_S`."""
    with Study(folder / "study") as study, Server(study.folder, prelude=NO_PLOTS) as running:
        follow(study, duration_s=DURATION_S)
        running.study = study
        yield running


def camera_opens(page):
    page.wait_for_function("testClock.ticking")


def advance(page, seconds):
    page.evaluate("(ms) => testClock.advance(ms)", 1000 * seconds)


def advance_until(page, shown, within_s):
    """`within_s` is on the test's clock, so it is the same on every machine."""
    for _ in range(round(within_s / TICK_S)):
        advance(page, TICK_S)
        if shown.is_visible():
            return
    raise AssertionError(f"No {shown} within {within_s} s: {page.inner_text('.ppg-coach')}")
