import time
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from ppg_core.simulate.sample import write_sample
from ppg_core.simulate.waves import Finger
from ppg_core.store.verify import verify
from ppg_core.study.participants import get_participant
from ppg_core.study.recordings import load_trace, recording_by_uid
from ppg_core.study.study import Study
from ppg_core.study.uploads import Upload
from tests.serving import Server
from tests.support import HANG_S, enrol
from tests.video.live import as_csv, record

pytestmark = pytest.mark.services
PATIENT = f"from ppg_core.web.server import upload_routes; upload_routes._WAIT_S = {HANG_S}"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with (
        Study(tmp_path_factory.mktemp("uploads") / "study") as study,
        Server(study.folder, prelude=PATIENT) as running,
    ):
        running.study = study
        yield running


def begin(server, client, **more):
    address, who = f"/api/study/uploads/{uuid.uuid4().hex}", enrol(server.study, uuid.uuid4().hex)
    about = {"participant": get_participant(server.study, who).uid, "name": "../../v.mp4"}
    return address, client.put(address, json=about | more)


def saved(server, client, address):
    deadline = time.monotonic() + HANG_S
    while (answer := client.get(address).json())["state"] != "saved":
        assert time.monotonic() < deadline and answer["state"] != "failed", answer
        time.sleep(0.1)
    return recording_by_uid(server.study, answer["recording"]), answer


def test_pieces_may_repeat_or_come_early_and_outlast_a_restart(server, tmp_path):
    data = write_sample(tmp_path / "v.mp4").read_bytes()
    with server.client("Nurse 1") as client:
        address, _ = begin(server, client)

        def send(start, stop):
            return client.patch(f"{address}?offset={start}", content=data[start:stop]).json()[
                "size"
            ]

        assert [send(0, 900), send(0, 900), send(2000, 3000)] == [900, 900, 900]
        assert client.post(address, json={"size": len(data)}).json()["state"] == "receiving"
        server.kill()
        server.start()
        assert send(900, None) == len(data)
        for _ in range(2):
            client.post(address, json={"size": len(data), "trace": "time_s,R,G,B\n"})
        client.delete(address)
        recording, answer = saved(server, client, address)
    assert (
        server.study.files.path(recording.original).read_bytes() == data and recording.browser_trace
    )
    assert (recording.status, recording.operator, len(answer["red"])) == ("pass", "Nurse 1", 450)


def test_five_operators_at_once(server, tmp_path):
    def operate(number):
        data = write_sample(tmp_path / f"{number}.mp4").read_bytes()
        with server.client(f"Nurse {number}") as client:
            address, _ = begin(server, client)
            client.patch(address, content=data)
            client.post(address, json={"size": len(data)})
            return saved(server, client, address)[0].operator

    with ThreadPoolExecutor(5) as pool:
        assert list(pool.map(operate, range(5))) == [f"Nurse {number}" for number in range(5)]
    assert verify(server.study).ok


def test_a_live_take_outlasts_a_restart_and_its_last_call_answers_once_it_is_saved(
    server, tmp_path
):
    rows = record(path := tmp_path / "v.webm", "BT.709 full", finger=Finger(seed=9))
    data = path.read_bytes()
    with server.client("Nurse 1") as client:
        address, _ = begin(server, client, origin="camera")
        client.patch(address, content=data[:20_000])
        server.kill()
        server.start()
        client.patch(f"{address}?offset=20000", content=data[20_000:])
        answer = client.post(address, json={"size": len(data), "trace": as_csv(rows)}).json()
    assert (answer["state"], len(answer["red"])) == ("saved", len(rows))
    trace = load_trace(server.study, recording_by_uid(server.study, answer["recording"]))
    assert trace.source.colour.coding == "BT.709 full"


def test_asking_with_wait_answers_once_it_is_saved(server):
    with server.client("Nurse 1") as client:
        address, _ = begin(server, client, participant=None, origin="sample")
        assert client.get(f"{address}?wait=1").json()["state"] == "saved"


def test_bad_requests_are_refused_at_once(server):
    with server.client("Nurse 1") as client:
        assert begin(server, client, size=2 * 10**9)[1].status_code == 413
        stranger = begin(server, client, participant="0" * 32)[1]
        assert stranger.status_code == 409 and stranger.json()["stranger"]
        assert begin(server, client, origin="x")[1].status_code == 400
        assert client.get("/api/study/uploads/..x").status_code == 404
        staging = f"/api/study/staging/{'a' * 32}"
        names = ("../x.csv", "/x.csv", "a\\..\\x.csv", "C:x.csv", "", "visit 1/é.csv")
        assert [
            client.put(staging, params={"name": n}, content=b"x").status_code for n in names
        ] == [400] * 5 + [204]


def test_a_phone_that_returns_after_its_upload_was_saved_gets_its_verdict(server, tmp_path):
    data = write_sample(tmp_path / "v.mp4").read_bytes()
    with server.client("Nurse 1") as client:
        address, first = begin(server, client)
        client.patch(address, content=data)
        abandoned = Upload(server.study, address[-32:]).save()
        assert client.get(address).json()["state"] == "unknown"
        client.put(address, content=first.request.content)
        client.patch(address, content=data)
        client.post(address, json={"size": len(data)})
        assert saved(server, client, address)[0].id == abandoned
