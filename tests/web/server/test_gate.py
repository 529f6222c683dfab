"""Every route and page of a real server: signed out, and as each role."""

import re
import ssl

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from ppg_core.simulate.sample import write_sample
from ppg_core.study.accounts import ROLES, add_user
from ppg_core.study.study import Study
from ppg_core.web.server import certificates
from ppg_core.web.server.application import ROUTES
from ppg_core.web.server.throttle import Throttle
from tests.serving import Server
from tests.support import HANG_S, enrol, record

PASSWORD = "four words work well"
# So that a wait for guessing cannot run out between two requests.
STOPPED_THROTTLE = """
from ppg_core.web.server import sign_in, throttle
sign_in._throttle = throttle.Throttle(lambda: 0.0)
"""
# Written out apart from the gate's own rules. None is for anyone.
NEEDS = {
    "/ppg/sign-in": None,
    "/ppg/sign-out": None,
    "/ppg/space": None,
    "/ppg/certificate.crt": None,
    "/ppg/session": "operator",
    "/ppg/static/{name}": "operator",
    "/api/{space}/uploads/{uid}": "operator",
    "/api/{space}/entries/{kind}": "operator",
    "/api/{space}/recordings/{uid}/video": "researcher",
    "/api/{space}/recordings/{uid}/files/{which}": "researcher",
    "/api/{space}/exports/{name}": "researcher",
    "/api/{space}/staging/{uid}": "researcher",
    "/api/{space}/backups/{name}": "admin",
}
STREAMLITS = {
    **dict.fromkeys(
        ["/", "/collect", "/index.html", "/_stcore/host-config", "/_stcore/metrics", "/nowhere"],
        "operator",
    ),
    **dict.fromkeys(
        [
            "/recordings",
            "/models",
            "/results",
            "/study/",
            "/media/x.html",
            "/_stcore/upload_file/a/b",
        ],
        "researcher",
    ),
}


@pytest.fixture(scope="module")
def lan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lan") / "study"
    with Study(folder) as study:
        for role in ROLES[::-1]:
            add_user(study, "test", role, role, PASSWORD)
        recording = record(study, enrol(study), write_sample(folder.with_name("v.mp4")))
    with Server(folder, "--lan", prelude=STOPPED_THROTTLE) as server:
        with server.client() as client:
            server.very_first = client.get(f"/recordings?recording={recording.uid}")
        server.uid = recording.uid
        yield server


def websocket(server, client, origin=None):
    trust = ssl.create_default_context(cafile=server.folder / "tls" / "authority.crt")
    cookies = {"Cookie": "; ".join(f"{name}={value}" for name, value in client.cookies.items())}
    address = f"{server.url.replace('http', 'ws')}/_stcore/stream"
    patient = {"open_timeout": HANG_S, "ping_interval": None}
    return connect(
        address, ssl=trust, additional_headers=cookies, origin=origin, proxy=None, **patient
    )


@pytest.mark.services
def test_a_deep_link_as_the_very_first_request_leads_through_sign_in(lan):
    assert lan.very_first.status_code == 303
    with lan.client() as client:
        target = re.search(
            'name="next" value="(.*?)"', client.get(lan.very_first.headers["location"]).text
        )[1]
        for wanted, given in (
            (target, f"/recordings?recording={lan.uid}"),
            ("//example.invalid", "/"),
        ):
            answer = client.post(
                "/ppg/sign-in", data={"name": "researcher", "password": PASSWORD, "next": wanted}
            )
            assert answer.headers["location"] == given
    assert {"HttpOnly", "Secure", "SameSite=lax"} <= set(answer.headers["set-cookie"].split("; "))


@pytest.mark.parametrize("role", [None, *ROLES])
@pytest.mark.services
def test_every_route_and_page(lan, role):
    assert {route.path for route in ROUTES} == set(NEEDS)
    ours = [(method, route.path, NEEDS[route.path]) for route in ROUTES for method in route.methods]
    with lan.client(role, PASSWORD) as client:
        for method, path, needed in [*ours, *(("GET", *item) for item in STREAMLITS.items())]:
            if needed is None:
                continue
            address = path.format(
                space="study", uid=lan.uid, name="dom.js", which="original", kind="note"
            )
            answer = client.request(method, address)
            if role is None:
                assert answer.status_code == 401 or answer.headers["location"].startswith(
                    "/ppg/sign-in"
                ), path
            elif ROLES.index(role) < ROLES.index(needed):
                assert answer.status_code == 403, path
            else:
                assert answer.status_code not in (303, 401, 403, 500), path
        video = client.get(f"/api/study/recordings/{lan.uid}/video", headers={"Range": "bytes=4-7"})
        assert (video.content == b"ftyp") == (role in ROLES[1:])


@pytest.mark.services
def test_the_demo_is_no_way_in(lan):
    with lan.client() as client:
        client.post("/ppg/space", data={"space": "demo"})
        assert (
            client.get("/").status_code == 303
            and client.get(f"/api/demo/uploads/{lan.uid}").status_code == 401
        )


@pytest.mark.services
def test_the_websocket_needs_a_session_and_ends_with_it(lan):
    with lan.client() as stranger, pytest.raises(InvalidStatus):
        websocket(lan, stranger)
    with lan.client("operator", PASSWORD) as client:
        with pytest.raises(InvalidStatus):
            websocket(lan, client, origin="https://127.0.0.1:1")
        with websocket(lan, client) as socket:
            client.post("/ppg/sign-out")
            socket.send(b"")
            with pytest.raises(ConnectionClosed, match="1008"):
                socket.recv(HANG_S)


@pytest.mark.services
def test_other_websites_can_link_but_not_post_or_embed(lan):
    with lan.client("admin", PASSWORD) as client:
        for headers in (
            {"Origin": "https://example.invalid"},
            {"Origin": "null"},
            {"Sec-Fetch-Site": "same-site"},
        ):
            for path in ("/ppg/sign-out", "/ppg/sign-in", f"/api/study/uploads/{lan.uid}"):
                assert client.post(path, headers=headers).status_code == 403
        foreign = {"Sec-Fetch-Site": "cross-site"}
        assert (
            client.get(f"/api/study/recordings/{lan.uid}/video", headers=foreign).status_code == 403
        )
        page = client.get("/results", headers=foreign)
        assert (
            page.status_code == 200
            and "frame-ancestors 'none'" in page.headers["content-security-policy"]
        )


@pytest.mark.services
def test_guessing_is_throttled_and_a_name_stays_text(lan):
    with lan.client() as client:
        answers = [
            client.post("/ppg/sign-in", data={"name": '"><b>x', "password": "wrong"})
            for _ in range(6)
        ]
    assert [answer.status_code for answer in answers] == [401] * 5 + [429] and "<b>" not in answers[
        0
    ].text


def test_the_wait_doubles_and_ends():
    now = [0.0]
    throttle = Throttle(lambda: now[0])
    assert [throttle.attempt("a", "here") for _ in range(6)] == [0] * 5 + [15]
    now[0] = 15
    assert [throttle.attempt("a", "there") for _ in range(2)] == [0, 30]
    assert [throttle.attempt(str(n), "one phone") > 0 for n in range(21)] == [False] * 20 + [True]


@pytest.mark.services
def test_the_terminal_shows_the_address_a_code_and_the_steps(lan):
    assert all(part in lan.log.read_text() for part in (lan.url, "█", "Android:", "iPhone:"))


def test_the_authority_is_kept_as_addresses_change_and_own_files_are_checked(tmp_path):
    authority, server, key = certificates.ensure_certificate(tmp_path / "tls", ["192.168.1.5"])
    before = authority.read_bytes(), server.read_bytes()
    certificates.ensure_certificate(tmp_path / "tls", ["192.168.1.5"])
    assert (authority.read_bytes(), server.read_bytes()) == before
    certificates.ensure_certificate(tmp_path / "tls", ["10.0.0.7"])
    assert authority.read_bytes() == before[0] and "10.0.0.7" in certificates.names_in(server, key)
    with pytest.raises(ValueError, match="key belongs to the certificate"):
        certificates.names_in(authority, key)


@pytest.mark.services
def test_on_loopback_a_foreign_host_is_refused_and_a_name_is_asked(tmp_path):
    with Server(tmp_path / "study") as server, server.client() as client:
        assert "Your name or initials" in client.get("/", follow_redirects=True).text
        for host, status in (
            ("example.invalid", 403),
            ("localhost.example.invalid", 403),
            (f"localhost:{server.port}", 200),
        ):
            assert client.get("/ppg/sign-in", headers={"Host": host}).status_code == status
