"""Measure the speed, the signal quality and the memory use from a video file to its verdict."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import av
import cv2
import numpy as np
import psutil

from benchmarks.common import report, seconds, target
from ppg_core import analyze
from ppg_core.pulse.filters import band_pass, resample
from ppg_core.simulate.video import Camera, write_video
from ppg_core.simulate.waves import Finger
from ppg_core.video.decode import THREADS
from ppg_core.video.trace_file import trace_csv
from ppg_core.wording import phrase

ROUNDS = 7
# A phone's encoder: High profile, a key frame a second, no B-frames, 17 Mbit/s.
PHONE = {"preset": "veryfast", "b": "17M", "maxrate": "17M", "bufsize": "17M", "g": "30", "bf": "0"}


def decode_only(path: Path) -> None:
    with av.open(str(path)) as container:
        stream = container.streams.video[0]
        stream.thread_type, stream.thread_count = "AUTO", THREADS  # as many as ours has
        for _ in container.decode(video=0):
            pass


def papers_way(path: Path) -> None:
    capture, means = cv2.VideoCapture(str(path)), []
    while (frame := capture.read()[1]) is not None:
        hsv = cv2.cvtColor(frame, cv2.COLOR_BGR2HSV)
        means.append((frame[750:1250, :500, 2].mean(), hsv[750:1250, :500, 0].mean()))


def exact_red(path: Path) -> np.ndarray:
    """Every pixel converted to red in floating point (BT.709, limited range), then averaged."""
    means = []
    with av.open(str(path)) as container:
        for frame in container.decode(video=0):
            planes, rows = frame.to_ndarray().astype(np.float32), frame.height
            v = planes[rows + rows // 4 :].reshape(rows // 2, -1).repeat(2, 0).repeat(2, 1)
            red = (planes[:rows] - 16) * (255 / 219) + (v - 128) * (1.5748 * 255 / 224)
            means.append(np.clip(red, 0, 255).mean(dtype=float))
    return np.array(means)


def repeated(path: Path, times: int) -> Path:
    with av.open(str(longer := path.with_name("long.mp4")), "w") as new:
        stream = None
        for number in range(times):
            with av.open(str(path)) as old:
                source = old.streams.video[0]
                stream = stream or new.add_stream_from_template(source)
                for packet in (packet for packet in old.demux(source) if packet.size):
                    packet.pts, packet.dts = (
                        t + number * source.duration for t in (packet.pts, packet.dts)
                    )
                    packet.stream = stream
                    new.mux(packet)
    return longer


def check(path: Path) -> float:
    """Runs `ppgdesk check`, and gives the peak memory of it and its decoder together, in MB."""
    process, peak = (
        psutil.Popen([sys.executable, "-m", "ppg_core", "check", path], stdout=subprocess.DEVNULL),
        0,
    )
    while process.poll() is None:
        try:
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children())))
        except psutil.Error:
            continue
        time.sleep(0.02)
    return peak / 1e6


def main(folder: Path) -> None:
    video = write_video(
        folder / "phone.mp4", Finger(), 15, Camera(1080, 1920, grain=3, options=PHONE)
    )
    trace = analyze(video).trace  # also starts the decoder's process, as a server has done
    ways = (decode_only, analyze, papers_way)
    decoding, ours, papers = np.median(
        [[seconds(lambda way=way: way(video)) for way in ways] for _ in range(ROUNDS)], axis=0
    )
    exact, fast = (
        band_pass(resample(trace.time_s, red), 0.5, 8)
        for red in (exact_red(video), trace.colours[:, 0])
    )
    lost = float(np.std(fast - exact) / np.std(exact))
    short_mb, long_mb = check(video), check(repeated(video, 10))
    (small := folder / "trace.csv").write_text(trace_csv(Finger().trace(10)))
    trace_ms = 1000 * statistics.median(seconds(lambda: analyze(small)) for _ in range(200))
    command = [sys.executable, "-m", "ppg_core", "check", small]
    start_s = statistics.median(
        seconds(lambda: subprocess.run(command, capture_output=True)) for _ in range(ROUNDS)
    )
    print(
        phrase(
            "The video is simulated: 1080p H.264, 15 s, {rate:.0f} Mbit/s. Each time is "
            "the median of {rounds} runs.",
            rate=video.stat().st_size * 8 / 15e6,
            rounds=ROUNDS,
        )
    )
    print(
        phrase(
            "Decoding alone takes {decoding:.2f} s. From file to verdict takes {ours:.2f} "
            "s. The papers' method takes {papers:.2f} s.",
            decoding=decoding,
            ours=ours,
            papers=papers,
        )
    )
    report(
        [
            target(
                "File to verdict / decoding alone",
                f"{ours / decoding:.2f}",
                "≤ 1.15",
                ours / decoding <= 1.15,
            ),
            target(
                "The papers' way / file to verdict",
                f"{papers / ours:.2f}",
                "≥ 1.5",
                papers / ours >= 1.5,
            ),
            target(
                "Difference from exact means, of the pulse", f"{lost:.4%}", "≤ 1%", lost <= 0.01
            ),
            target(
                "Peak memory at 15 s and 150 s",
                phrase("{short:.0f} and {long:.0f} MB", short=short_mb, long=long_mb),
                "< 400 MB",
                long_mb < 400,
            ),
            target(
                "A 10 s trace file to verdict",
                phrase("{time:.1f} ms", time=trace_ms),
                "< 20 ms",
                trace_ms < 20,
            ),
            target(
                "`check` on a trace, start to exit", f"{start_s:.2f} s", "< 1.5 s", start_s < 1.5
            ),
        ]
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
