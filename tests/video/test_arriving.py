"""A live video is decoded as its pieces arrive, to the same trace as the whole file gives."""

import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from ppg_core.simulate.video import Camera, write_video
from ppg_core.simulate.waves import Finger
from ppg_core.study.judging import Origin
from ppg_core.study.uploads import Upload
from ppg_core.video import arriving, read
from ppg_core.video.decode import decode_video
from ppg_core.video.kinds import kind_of
from tests.support import HANG_S
from tests.video.live import as_csv, record

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["webm", "mp4"])
def take(request, tmp_path_factory):
    """Untagged and full range, as from an Android phone."""
    path = tmp_path_factory.mktemp("take") / f"v.{request.param}"
    return path, as_csv(record(path, "BT.601 full", duration_s=4))


@pytest.fixture
def wholes(monkeypatch):
    """The files that had to be decoded from their start."""
    found, decode = [], read.decode_isolated
    monkeypatch.setattr(read, "decode_isolated", lambda *a: found.append(a[0]) or decode(*a))
    yield found
    assert not arriving._followed


def begin(study, data):
    upload = Upload(study, uuid.uuid4().hex)
    upload.begin(None, Origin(file_name="camera", origin="camera"))
    return send(upload, data)


def send(upload, data):
    for start in range(upload.size, len(data), 9001):
        upload.write(start, data[start : start + 9001])
    return upload


def is_as_whole(upload, path, csv):
    send(upload, path.read_bytes()).finish(csv)
    whole = decode_video(path, kind_of(path), browser_csv=csv)
    return upload.try_out().trace.to_bytes() == whole.to_bytes()


def test_frames_are_decoded_before_the_end_and_give_the_same_trace(study, take, wholes):
    path, csv = take
    upload = begin(study, path.read_bytes()[:-100])
    assert arriving._followed[upload.data].child.messages.get(timeout=HANG_S)[0] == b"P"
    assert is_as_whole(upload, path, csv) and not wholes


def test_a_dead_decoder_a_cut_file_and_an_index_at_the_end_fall_back(study, take, wholes, tmp_path):
    path, csv = take
    upload = begin(study, path.read_bytes()[:20_000])
    arriving._followed[upload.data].child.process.kill()
    assert is_as_whole(upload, path, csv) and len(wholes) == 1
    if path.suffix == ".mp4":
        other = write_video(tmp_path / "plain.mp4", Finger(), 4, Camera(96, 64))
    else:
        (other := tmp_path / "cut.webm").write_bytes(path.read_bytes()[:-5000])
    assert is_as_whole(begin(study, b""), other, csv)


@pytest.mark.parametrize("take", ["webm"], indirect=True)
def test_no_decoder_outlives_its_upload_and_a_resumed_one_catches_up(
    study, take, wholes, monkeypatch
):
    path, csv = take
    start = path.read_bytes()[:20_000]
    discarded = begin(study, start)
    follower = arriving._followed[discarded.data]
    discarded.discard()
    assert follower.child.process.poll() is not None and not follower.thread.is_alive()
    abandoned = begin(study, start[:-9] + bytes(9))
    follower = arriving._followed[abandoned.data]
    with monkeypatch.context() as soon:
        soon.setattr(arriving, "IDLE_S", 0)
        follower.news.set()
        follower.thread.join(HANG_S)
    assert follower.child.process.poll() is not None and not arriving._followed
    abandoned.write(abandoned.size, b"")
    abandoned.write(0, start)  # what has been written over must not stay in the trace
    assert is_as_whole(abandoned, path, csv) and not wholes


@pytest.mark.parametrize("take", ["mp4"], indirect=True)
def test_more_operators_than_decoders_are_all_served(study, take, wholes, monkeypatch):
    path, csv = take
    monkeypatch.setattr(arriving, "MAX_FOLLOWED", 2)
    uploads = [begin(study, path.read_bytes()) for _ in range(5)]
    assert is_as_whole(uploads.pop(), path, csv)  # while the others hold every decoder
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(lambda upload: is_as_whole(upload, path, csv), uploads))
    assert len(wholes) == 3
