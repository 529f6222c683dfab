"""The recorder in Chromium at 720p, the demo's start, and five operators at once.

Browser and server share this machine's cores, which a phone and a server would not.
"""

import tempfile
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.common import DATA, report, target
from ppg_core.simulate.video import Camera, write_video
from ppg_core.simulate.waves import Finger
from ppg_core.study.participants import get_participant
from ppg_core.study.recordings import load_trace, recording_by_uid, recordings_of
from ppg_core.study.study import Study
from tests.serving import Server
from tests.support import enrol
from tests.web.browser.driving import as_camera, browser_page, press, select, sign_in, verdict

TAKES = 3
STOPWATCH = """
const stop = MediaRecorder.prototype.stop;
MediaRecorder.prototype.stop = function () { window.ended = performance.now(); stop.call(this); };
new MutationObserver(() => {
  if (window.ended && document.querySelector(".ppg-verdict")) {
    window.waited = performance.now() - ended;
    window.ended = null;
  }
}).observe(document, { childList: true, subtree: true });
"""


def record(server: Server, study: Study, folder: Path) -> tuple[list[float], list[float]]:
    """Each take's share of frames sampled, and its wait for the verdict in seconds."""
    camera = as_camera(DATA / "videos/clean-red-only-41s.mp4", folder / "camera.y4m", (1280, 720))
    who, shares, waits = enrol(study), [], []
    with browser_page(camera) as page:
        page.add_init_script(STOPWATCH)
        sign_in(page, server.url)
        select(page, "Returning participant", "P1")
        page.get_by_role("button", name="Record with the camera").click()
        for take in range(TAKES):
            if take:
                press(page, "Record again")
            page.wait_for_timeout(18_000)  # asking the page meanwhile would slow it
            assert "PASS" in verdict(page)
            waits.append(page.evaluate("waited") / 1000)
            saved = recordings_of(study, who)[-1]
            sampled = len(study.files.path(saved.browser_trace).read_text().splitlines()) - 1
            trace = load_trace(study, saved)
            shares.append(min(1, sampled / max(len(trace.time_s), 30 * trace.duration_s)))
            size = f"{trace.source.width_px}×{trace.source.height_px} {trace.source.codec}"
            print(
                f"Take {take + 1}: {size}, {len(trace.time_s)} frames, {sampled} sampled, "
                f"{waits[-1]:.2f} s"
            )
    return shares, waits


def save_together(server: Server, study: Study, folder: Path) -> int:
    """How many of five 720p videos, sent at once, are stored byte for byte."""
    first = write_video(
        folder / "720p.mp4",
        Finger(),
        15,
        Camera(1280, 720, options={"preset": "veryfast", "b": "12M"}),
    )
    others = [
        write_video(
            folder / f"{n}.mp4",
            Finger(seed=n),
            15,
            Camera(1280, 720, options={"preset": "ultrafast", "b": "12M"}),
        )
        for n in range(1, 5)
    ]

    def operate(path: Path) -> bool:
        data, address = path.read_bytes(), f"/api/study/uploads/{uuid.uuid4().hex}"
        with server.client(path.stem) as client:
            client.put(
                address, json={"participant": get_participant(study, enrol(study, path.stem)).uid}
            )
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


def main(folder: Path) -> None:
    demo_s = demo_start_s(folder)
    with Study(folder / "study") as study, Server(study.folder) as server:
        shares, waits = record(server, study, folder)
        stored = save_together(server, study, folder)
    report(
        [
            target(
                f"Frames sampled, worst of {TAKES}",
                f"{min(shares):.1%}",
                "≥ 95%",
                min(shares) >= 0.95,
            ),
            target(
                f"End of recording to verdict, worst of {TAKES}",
                f"{max(waits):.2f} s",
                "≤ 2 s",
                max(waits) <= 2,
            ),
            target("Five operators at once, stored whole", f"{stored} of 5", "5 of 5", stored == 5),
            target(
                "`serve --demo` to its first page, first time",
                f"{demo_s:.0f} s",
                "≤ 30 s",
                demo_s <= 30,
            ),
        ]
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
