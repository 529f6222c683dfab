"""The recorder in Chromium at 720p, the demo's start, and five operators at once.

Browser and server share this machine's cores, which a phone and a server would not.
Given the folder of an earlier release, it times that too, alternating between the two.
"""

import argparse
import os
import sys
import tempfile
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple
from urllib.parse import parse_qs, urlsplit

from benchmarks.common import DATA, report, target
from ppg_core.simulate.video import Camera, write_video
from ppg_core.simulate.waves import Finger
from ppg_core.study.participants import get_participant
from ppg_core.study.recordings import load_trace, recording_by_uid
from ppg_core.study.study import Study
from ppg_core.wording import phrase
from tests.serving import Server
from tests.support import enrol
from tests.web.browser.driving import add_participant, as_camera, browser_page, sign_in, verdict

SHARE_OF_RELEASE = 0.4
_LIVE = {"movflags": "frag_keyframe+empty_moov"}  # as a browser writes MP4
STOPWATCH = """
const stop = MediaRecorder.prototype.stop, send = fetch;
const lap = (name) => window.ended && (window.laps[name] = (performance.now() - ended) / 1000);
MediaRecorder.prototype.stop = function () {
  [window.ended, window.laps] = [performance.now(), {}];
  stop.call(this);
};
window.fetch = (address, how) => {
  if (!String(address).includes("/uploads/")) return send(address, how);
  if (how?.method === "POST") lap("sent_s");
  return send(address, how).finally(() => lap("saved_s"));
};
new MutationObserver(() => {
  if (window.ended && document.querySelector(".ppg-verdict")) {
    lap("shown_s");
    window.ended = null;
  }
}).observe(document, { childList: true, subtree: true });
"""


class Laps(NamedTuple):
    """From the end of the recording."""

    sent_s: float
    saved_s: float
    shown_s: float


def take(page: Any, first: bool) -> Laps:
    page.get_by_role("button", name="Record with the camera" if first else "Record again").click()
    page.wait_for_timeout(23_000)  # asking the page meanwhile would slow it
    assert "PASS" in (said := verdict(page)), phrase(
        "The recording did not pass. Check that the computer is idle. The page said: {said}",
        said=said,
    )
    return Laps(**page.evaluate("laps"))


def sampled_share(study: Study, page: Any) -> float:
    """Of the frames of the recording that is on the page."""
    saved = recording_by_uid(study, parse_qs(urlsplit(page.url).query)["recording"][0])
    sampled = len(study.files.path(saved.browser_trace).read_text().splitlines()) - 1
    trace = load_trace(study, saved)
    size = f"{trace.source.width_px}×{trace.source.height_px} {trace.source.codec}"
    print(
        phrase(
            "  {size}, {frames} frames, of which {sampled} were sampled. {colour}",
            size=size,
            frames=len(trace.time_s),
            sampled=sampled,
            colour=trace.source.colour,
        )
    )
    return min(1, sampled / max(len(trace.time_s), 30 * trace.duration_s))


def record(
    servers: dict[str, Server], study: Study, folder: Path, takes: int
) -> tuple[list[float], dict[str, list[float]]]:
    """Each of our takes' share of frames sampled, and each server's waits for a verdict."""
    camera = as_camera(DATA / "videos/clean-red-only-41s.mp4", folder / "camera.y4m", (1280, 720))
    shares, waits = [], {name: [] for name in servers}
    with browser_page(camera) as first:
        pages = {name: first.another() for name in servers}
        for name, page in pages.items():
            page.add_init_script(STOPWATCH)
            sign_in(page, servers[name].url)
            add_participant(page)
        for number in range(takes):
            for name, page in pages.items():
                laps = take(page, not number)
                waits[name].append(laps.shown_s)
                print(
                    phrase(
                        "Recording {number}, {name}: sent after {sent:.2f} s, saved after "
                        "{saved:.2f} s, verdict after {shown:.2f} s",
                        number=number + 1,
                        name=name,
                        sent=laps.sent_s,
                        saved=laps.saved_s,
                        shown=laps.shown_s,
                    )
                )
                if servers[name].folder == study.folder:
                    shares.append(sampled_share(study, page))
    return shares, waits


def release_server(release: Path, folder: Path) -> Server:
    command = [sys.executable, "-m", "ppg_core", "serve", "--study", str(folder), "--port"]
    environment = os.environ | {"PYTHONPATH": str(release)}
    return Server(folder, command=command, cwd=release, env=environment)


def against_release(waits: dict[str, list[float]]) -> list[dict[str, str]]:
    if "release" not in waits:
        return []
    ours, theirs = median(waits["today"]), median(waits["release"])
    return [
        target(
            "The same against the release, medians",
            phrase(
                "{ours:.2f} s against {theirs:.2f} s ({share:.0%})",
                ours=ours,
                theirs=theirs,
                share=ours / theirs,
            ),
            f"≤ {SHARE_OF_RELEASE:.0%}",
            ours <= SHARE_OF_RELEASE * theirs,
        )
    ]


def save_together(server: Server, study: Study, folder: Path) -> int:
    """How many of five 720p videos, sent at once, are stored byte for byte."""
    first = write_video(
        folder / "720p.mp4",
        Finger(),
        15,
        Camera(1280, 720, options={"preset": "veryfast", "b": "12M"}, container_options=_LIVE),
    )
    others = [
        write_video(
            folder / f"{n}.mp4",
            Finger(seed=n),
            15,
            Camera(1280, 720, options={"preset": "ultrafast", "b": "12M"}, container_options=_LIVE),
        )
        for n in range(1, 5)
    ]

    def operate(path: Path) -> bool:
        data, address = path.read_bytes(), f"/api/study/uploads/{uuid.uuid4().hex}"
        with server.client(path.stem) as client:
            who = get_participant(study, enrol(study, path.stem)).uid
            client.put(address, json={"participant": who, "origin": "camera"})
            for offset in range(0, len(data), 2_000_000):
                client.patch(
                    f"{address}?offset={offset}", content=data[offset : offset + 2_000_000]
                )
            client.post(address, json={"size": len(data)})
            while (answer := client.get(address).json())["state"] == "reading":
                time.sleep(0.1)
        saved = recording_by_uid(study, answer.get("recording") or "")
        return bool(saved) and study.files.path(saved.original).read_bytes() == data

    with ThreadPoolExecutor(5) as pool:
        return sum(pool.map(operate, [first, *others]))


def demo_start_s(folder: Path) -> float:
    with browser_page() as page:
        start = time.perf_counter()
        with Server(folder / "fresh", "--demo") as server:
            page.goto(server.url)
            page.get_by_text("Returning participant").wait_for(timeout=120_000)
            return time.perf_counter() - start


def main(folder: Path, release: Path | None, takes: int) -> None:
    demo_s = demo_start_s(folder)
    with Study(folder / "study") as study, ExitStack() as stack:
        servers = {"today": stack.enter_context(Server(study.folder))}
        if release:
            servers["release"] = stack.enter_context(release_server(release, folder / "earlier"))
        shares, all_waits = record(servers, study, folder, takes)
        stored = save_together(servers["today"], study, folder)
    waits = all_waits["today"]
    report(
        [
            target(
                phrase("Frames sampled, worst of {count}", count=takes),
                f"{min(shares):.1%}",
                "≥ 95%",
                min(shares) >= 0.95,
            ),
            target(
                phrase("End of recording to verdict, worst of {count}", count=takes),
                f"{max(waits):.2f} s",
                "≤ 2 s",
                max(waits) <= 2,
            ),
            *against_release(all_waits),
            target(
                "Five operators at once, stored whole",
                phrase("{count} of 5", count=stored),
                "5 of 5",
                stored == 5,
            ),
            target(
                "`serve --demo` to its first page, first time",
                f"{demo_s:.0f} s",
                "≤ 30 s",
                demo_s <= 30,
            ),
        ]
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", nargs="?", type=lambda name: Path(name).resolve())
    parser.add_argument("--takes", type=int, default=5)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch).resolve(), asked.release, asked.takes)
