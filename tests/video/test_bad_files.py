import socket
import subprocess
import sys

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppg_core import InputError, analyze
from ppg_core.bundled import child_environment
from ppg_core.simulate.video import Camera, write_video
from ppg_core.simulate.waves import Finger
from ppg_core.study.judging import judge_file
from ppg_core.study.settings import Settings
from ppg_core.video import isolated
from tests.support import HANG_S, wait_until


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("video") / "good.mp4", Finger(), 2, Camera(48, 48))


def code_of(path):
    with pytest.raises(InputError) as raised:
        analyze(path)
    return raised.value.code


def test_each_kind_of_unusable_file_has_its_own_message(video, tmp_path):
    contents = {
        "empty_file": b"",
        "unreadable": video.read_bytes()[:2000],
        "not_video": b"\x89PNG\r\n\x1a\n" + bytes(99),
    }
    for code, data in contents.items():
        (tmp_path / "x.mp4").write_bytes(data)
        assert code_of(tmp_path / "x.mp4") == code
    assert code_of(tmp_path / "absent.mp4") == code_of(tmp_path) == "not_found"


def test_audio_only(tmp_path):
    with av.open(str(tmp_path / "voice.mp4"), "w") as container:
        stream = container.add_stream("aac", 8000)
        frame = av.AudioFrame.from_ndarray(np.zeros((1, 8000), np.float32), "fltp", "mono")
        frame.sample_rate = 8000
        container.mux([*stream.encode(frame), *stream.encode(None)])
    assert code_of(tmp_path / "voice.mp4") == "no_video"


def test_a_playlist_reads_no_other_file_or_address(video):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/a.ts"
        lists = (
            f"ffconcat version 1.0\nfile {video.name}\n",
            f"#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\n{address}\n#EXT-X-ENDLIST\n",
        )
        for text in lists:
            video.with_name("list.mp4").write_text(text)
            assert code_of(video.with_name("list.mp4")) == "not_video"
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_the_limits(video, tmp_path):
    with (huge := tmp_path / "huge.mp4").open("wb") as file:
        file.write(video.read_bytes())
        file.truncate(1_000_000_001)
    wide = write_video(tmp_path / "wide.mp4", Finger(), 0.1, Camera(4200, 48))
    assert code_of(huge) == code_of(wide) == "too_large"
    for name, options in (("long.mp4", {}), ("long.mkv", {"live": "1"})):
        slow = Camera(32, 32, fps=1, container_options=options)
        assert code_of(write_video(tmp_path / name, Finger(), 310, slow)) == "too_long"


STARTING = "import os; os.write(1, b'S' + bytes(8))"


def test_a_decoder_that_does_not_start_is_not_blamed_on_the_video(video, monkeypatch):
    isolated.stop_children()
    monkeypatch.setattr(isolated, "_COMMAND", [sys.executable, "-c", "raise SystemExit(1)"])
    with pytest.raises(OSError, match="did not start"):
        judge_file(video, video.name, Settings())


def test_children_find_the_package_without_the_pth_file(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    command = [sys.executable, "-P", "-S", "-c", "import ppg_core"]
    codes = [
        subprocess.run(command, env=env, cwd=tmp_path, capture_output=True).returncode
        for env in (None, child_environment())
    ]
    assert codes == [1, 0]


@pytest.mark.parametrize(
    ("fault", "limit_s"),
    [("import os; input(); os._exit(139)", HANG_S), ("import sys; sys.stdin.read()", 0)],
    ids=["crash", "hang"],
)
def test_a_decoder_that_crashes_or_hangs_costs_one_file(fault, limit_s, video, monkeypatch):
    isolated.stop_children()
    with monkeypatch.context() as patch:
        patch.setattr(isolated, "_COMMAND", [sys.executable, "-c", f"{STARTING}; {fault}"])
        patch.setattr(isolated, "SILENCE_LIMIT_S", limit_s)
        isolated._idle.put(child := isolated.Child())
        wait_until(lambda: child.started, "the decoder to start")
        assert code_of(video) == "decoder_failed"
    assert analyze(video).verdict.reasons[0].code == "too_short"


@settings(max_examples=40)
@given(st.lists(st.tuples(st.floats(0, 0.999), st.integers(0, 255)), min_size=1, max_size=30))
def test_a_damaged_video_gives_a_fail_or_a_message(video, damage):
    data = bytearray(video.read_bytes())
    for place, value in damage:
        data[int(place * len(data))] = value
    (path := video.with_name("damaged.mp4")).write_bytes(data)
    try:
        assert analyze(path).verdict.reasons
    except InputError as error:
        assert error.code != "decoder_failed"
