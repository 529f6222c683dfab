"""Which of the computer's addresses phones are sent to."""

from types import SimpleNamespace

import pytest

from ppg_core.web.server import certificates

VIRTUAL_BOX, HOTSPOT, WIFI = "192.168.56.1", "192.168.137.1", "10.1.2.3"


@pytest.mark.parametrize(
    ("routed", "first"), [(WIFI, WIFI), (None, VIRTUAL_BOX), ("203.0.113.9", VIRTUAL_BOX)]
)
def test_the_default_routes_address_comes_first_if_it_is_private(routed, first, monkeypatch):
    ips = [SimpleNamespace(ip=ip) for ip in (VIRTUAL_BOX, HOTSPOT, WIFI, "203.0.113.9")]
    monkeypatch.setattr(certificates.ifaddr, "get_adapters", lambda: [SimpleNamespace(ips=ips)])
    monkeypatch.setattr(certificates, "_routed_address", lambda: routed)
    found = certificates.own_addresses()
    assert found[0] == first and sorted(found) == sorted([VIRTUAL_BOX, HOTSPOT, WIFI])
