"""HTTPS without the internet: a small authority that phones trust once, and a server certificate.

The authority can sign only for private addresses and .local names, so even a stolen key could not
pose as a website. It is kept, and the server's certificate is issued again as addresses change.
"""

import ipaddress
import os
import secrets
import socket
import ssl
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import ifaddr
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from ppg_core.errors import InputError
from ppg_core.store import busy

TRUSTING_ON_IPHONE = (
    "Tap “Install the clinic's certificate”. Then open Settings › Profile "
    "Downloaded, and tap Install.",
    "Open Settings › General › About › Certificate Trust Settings, and turn on the "
    "PPG Desk certificate. Then reload the page in Safari.",
)
PHONE_STEPS = {
    "Android": (
        "Connect the phone to the same Wi-Fi as this computer. Scan the QR code, and "
        "open the link in Chrome.",
        "Chrome shows a security warning. Tap Advanced, then tap Proceed.",
        "To stop this warning in future, tap “Install the clinic's certificate” on the "
        "sign-in page. Then search the phone's Settings for “CA certificate”, and "
        "choose the downloaded file.",
    ),
    "iPhone": (
        "Connect the phone to the same Wi-Fi as this computer. Scan the QR code, and "
        "open the link in Safari.",
        "Safari shows a security warning. Tap Show Details, then tap “visit this website”.",
        *TRUSTING_ON_IPHONE,
    ),
}
_PRIVATE = [
    ipaddress.ip_network(network)
    for network in (
        "192.168.0.0/16",
        "10.0.0.0/8",
        "172.16.0.0/12",
        "100.64.0.0/10",
        "169.254.0.0/16",
        "127.0.0.0/8",
    )
]
_NOWHERE = ("192.0.2.1", 9)  # reserved for examples, so only the default route leads there
_SERVER_DAYS, _RENEW_DAYS = 397, 60  # iPhones refuse a longer life
_PEM = serialization.Encoding.PEM


def own_addresses() -> list[str]:
    """List this computer's private addresses, default route first, or else only loopback."""
    found = [
        ipaddress.ip_address(ip.ip)
        for adapter in ifaddr.get_adapters()
        for ip in adapter.ips
        if isinstance(ip.ip, str)
    ]
    private = [str(ip) for network in _PRIVATE[:-1] for ip in found if ip in network]
    routed = _routed_address()
    return sorted(private, key=lambda ip: ip != routed) or ["127.0.0.1"]


def _routed_address() -> str | None:
    """The system names it for a datagram socket, which sends nothing when it connects."""
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.connect(_NOWHERE)
            return str(probe.getsockname()[0])
    except OSError:
        return None


def ensure_certificate(folder: Path, addresses: list[str]) -> tuple[Path, Path, Path]:
    """Create or renew the certificates. Return the authority's, the server's, and its key."""
    try:
        ips = {ipaddress.ip_address(address) for address in [*addresses, "127.0.0.1"]}
    except ValueError:
        ips = set()
    if not ips or not all(any(ip in network for network in _PRIVATE) for ip in ips):
        raise InputError(
            "PPG Desk can create a certificate only for a private IPv4 address, such as "
            "192.168.1.20. For any other address, give your own certificate with --cert "
            "and --key."
        )
    folder.mkdir(mode=0o700, exist_ok=True)
    authority, server = folder / "authority.crt", folder / "server.crt"
    if not authority.exists():
        busy.remove(server)
        allowed = [*map(x509.IPAddress, _PRIVATE), x509.DNSName("localhost"), x509.DNSName("local")]
        usage = x509.KeyUsage(True, False, False, False, False, True, True, False, False)
        rules = [
            x509.BasicConstraints(ca=True, path_length=0),
            usage,
            x509.NameConstraints(allowed, None),
        ]
        name = f"PPG Desk clinic {secrets.token_hex(3)}"  # not a message
        _issue(authority, name, 3650, rules, authority)
    if not _is_current(server, ips):
        names = x509.SubjectAlternativeName([*map(x509.IPAddress, ips), x509.DNSName("localhost")])
        purpose = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH])
        _issue(
            server,
            "PPG Desk",
            _SERVER_DAYS,
            [names, purpose, x509.BasicConstraints(False, None)],
            authority,
        )
    return authority, server, server.with_suffix(".key")


def names_in(cert: Path | None, key: Path | None) -> list[str]:
    """Check that a user's own certificate can be served, and return the names that it is for."""
    try:
        if cert is None:
            raise ValueError("no certificate")
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(cert, key, password="")
        names = [
            name.value
            for e in _load(cert).extensions
            if isinstance(e.value, x509.SubjectAlternativeName)
            for name in e.value
        ]
    except (OSError, ValueError):
        raise InputError(
            "The certificate and key cannot be used. Check that --cert and --key are PEM "
            "files, that the key belongs to the certificate, and that the key has no "
            "password."
        ) from None
    return [str(name) for name in names if "*" not in str(name)]


def fingerprint(cert: Path) -> str:
    return _load(cert).fingerprint(hashes.SHA256()).hex(" ").upper()


def _load(cert: Path) -> x509.Certificate:
    return x509.load_pem_x509_certificate(cert.read_bytes())


def _is_current(server: Path, ips: set[Any]) -> bool:
    if not server.exists():
        return False
    cert = _load(server)
    covered = cert.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    fresh = cert.not_valid_after_utc > datetime.now(UTC) + timedelta(days=_RENEW_DAYS)
    return fresh and ips <= set(covered.get_values_for_type(x509.IPAddress))


def _issue(path: Path, name: str, days: int, extensions: list[Any], issuer: Path) -> None:
    key, start = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC) - timedelta(days=1)
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])
    busy.remove(path)  # the certificate is written last, so it never has a stale key
    with os.fdopen(
        os.open(path.with_suffix(".key"), os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb"
    ) as file:
        file.write(
            key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        )
    signer: Any = serialization.load_pem_private_key(issuer.with_suffix(".key").read_bytes(), None)
    builder = x509.CertificateBuilder(
        issuer_name=subject if issuer == path else _load(issuer).subject,
        subject_name=subject,
        public_key=key.public_key(),
        serial_number=x509.random_serial_number(),
    )
    builder = builder.not_valid_before(start).not_valid_after(start + timedelta(days=days))
    identifiers = [
        x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
        x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()),
    ]
    for extension in [*extensions, *identifiers]:
        critical = isinstance(
            extension, x509.BasicConstraints | x509.KeyUsage | x509.NameConstraints
        )
        builder = builder.add_extension(extension, critical)
    path.write_bytes(builder.sign(signer, hashes.SHA256()).public_bytes(_PEM))
