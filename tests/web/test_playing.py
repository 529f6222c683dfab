"""H.264 in Matroska, as Chromium records it."""

import av
import numpy as np

from ppg_core.exchange.export import export_study
from ppg_core.exchange.withdrawal import withdraw
from ppg_core.simulate.video import Camera, write_video
from ppg_core.simulate.waves import Finger
from ppg_core.video.read import read_trace
from ppg_core.web.server.playing import playable
from tests.support import enrol, record


def test_it_plays_as_mp4_is_exported_and_goes_with_a_withdrawal(study, tmp_path):
    camera = Camera(64, 64, options={"preset": "ultrafast"})
    even = write_video(tmp_path / "even.mkv", Finger(), 2, camera)
    with av.open(even) as old, av.open(path := tmp_path / "v.webm", "w", "matroska") as new:
        stream = new.add_stream_from_template(old.streams.video[0])
        packets = [packet for packet in old.demux() if packet.size]
        packets[9].pts = packets[9].dts = packets[8].pts  # two frames in one millisecond
        for packet in packets:
            packet.stream = stream
            new.mux(packet)
    saved = record(study, enrol(study), path)
    copy = playable(study, saved)
    assert copy.read_bytes()[4:8] == b"ftyp"
    np.testing.assert_array_equal(read_trace(copy).tiles, read_trace(even).tiles)
    export_study(study, "admin", tmp_path / "out", videos=True, deidentify=True)
    (exported,) = (tmp_path / "out" / "videos").iterdir()
    assert read_trace(exported).fingerprint == saved.fingerprint
    withdraw(study, "admin", saved.participant_id, "Asked")
    assert not copy.exists()
