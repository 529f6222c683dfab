"""Start the server: on loopback, or over HTTPS for the clinic's network."""

import errno
import io
import os
import socket
import sys
import threading
import tomllib
import webbrowser
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import segno
import streamlit as st
import uvicorn
from streamlit.web import bootstrap

from ppg_core.bundled import STREAMLIT_CONFIG
from ppg_core.errors import InputError
from ppg_core.study.accounts import has_accounts
from ppg_core.study.study import Study
from ppg_core.web.server import certificates
from ppg_core.web.server.application import SHELL, app_options
from ppg_core.web.server.one_port import OnePortServer
from ppg_core.web.server.service import DEMO, STUDY, Service, use_service
from ppg_core.wording import phrase


@dataclass(frozen=True)
class Launch:
    folder: Path
    database_url: str | None
    port: int
    lan: bool
    demo: bool
    cert: Path | None
    key: Path | None
    address: str | None
    browser: bool


def run(launch: Launch, announce: Callable[[dict[str, Any], str], None]) -> None:
    """Serve the app until it is stopped. `announce` receives its address and the welcome text."""
    if not launch.lan and (launch.cert or launch.key or launch.address):
        raise InputError(
            "The options --cert, --key and --address work only with --lan. Add --lan, or "
            "remove them."
        )
    with Study(launch.folder, launch.database_url) as study:
        service = Service(study, launch.lan, DEMO if launch.demo else STUDY)
        tls = _secure(service, launch) if launch.lan else {}
        with _listen(
            launch.address or ("0.0.0.0" if launch.lan else "127.0.0.1"), launch.port
        ) as listener:
            use_service(service)
            bootstrap.load_config_options(dict(_options()) | {"server.port": launch.port})
            url = service.urls[0] if service.urls else f"http://localhost:{launch.port}"
            announce({"url": url, "study": str(study.folder)}, _welcome(service, url))
            if launch.browser and sys.stdout.isatty() and not launch.lan and _has_screen():
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
            config = uvicorn.Config(
                st.App(SHELL, **app_options()),
                # Windows' default loop stops listening for good if a client drops while connecting.
                loop="asyncio:SelectorEventLoop",
                log_level="warning",
                access_log=False,
                proxy_headers=False,  # or anyone could claim another address to the throttle
                ws="websockets-sansio",
                ws_per_message_deflate=False,
                timeout_graceful_shutdown=3,
                **tls,
            )
            try:
                (OnePortServer if tls else uvicorn.Server)(config).run([listener])
            except KeyboardInterrupt:
                return


def _has_screen() -> bool:
    """Without one, Linux would open a text browser over our own output."""
    return sys.platform != "linux" or bool(
        os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    )


def _options(values: dict[str, Any] | None = None, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Our Streamlit settings as flags, which outrank any config file of the user's."""
    values = (
        tomllib.loads(STREAMLIT_CONFIG.read_text(encoding="utf-8")) if values is None else values
    )
    for name, value in values.items():
        yield from (
            _options(value, f"{prefix}{name}.")
            if isinstance(value, dict)
            else [(prefix + name, value)]
        )


def _secure(service: Service, launch: Launch) -> dict[str, Any]:
    """Prepare HTTPS for the local network, and return uvicorn's certificate options."""
    if not has_accounts(service.study):
        raise InputError(
            phrase(
                "The study needs an account before you can use --lan. Otherwise, anyone on the "
                "network could open it. Add an account with this command: ppgdesk users add "
                'NAME --role admin --study "{folder}"',
                folder=service.study.folder,
            )
        )
    hosts = [launch.address] if launch.address else certificates.own_addresses()
    if launch.cert or launch.key:
        cert, key = launch.cert, launch.key or launch.cert
        hosts = certificates.names_in(cert, key) or hosts
    else:
        service.authority, cert, key = certificates.ensure_certificate(
            service.study.folder / "tls", hosts
        )
    service.urls = [
        f"https://{f'[{host}]' if ':' in host else host}:{launch.port}" for host in hosts
    ]
    return {"ssl_certfile": str(cert), "ssl_keyfile": str(key)}


def _listen(address: str, port: int) -> socket.socket:
    """Open the listening socket, or explain why that failed."""
    try:
        listener = socket.create_server(
            (address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                phrase(
                    "Port {port} is already in use. PPG Desk may be running in another window. "
                    "Stop it there, or add --port {other} to use another port.",
                    port=port,
                    other=port + 1,
                )
            ) from None
        raise InputError(
            phrase(
                "PPG Desk cannot listen on {address}:{port} ({detail}). Check the address and "
                "the port.",
                address=address,
                port=port,
                detail=error.strerror,
            )
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener


def _welcome(service: Service, url: str) -> str:
    """Write the text that tells the user how to open the app."""
    lines = [
        phrase("PPG Desk is running. Open this address in a browser: {url}", url=url),
        phrase("Your study is stored in {folder}", folder=service.study.folder),
    ]
    if service.first_space == DEMO:
        lines.append("The app starts in a simulated study, which is separate from your own.")
    if service.lan:
        segno.make_qr(url).terminal(code := io.StringIO(), compact=True)
        lines += [
            *(phrase("You can also use {url}", url=other) for other in service.urls[1:]),
            code.getvalue(),
        ]
    if service.authority:
        for phone, steps in certificates.PHONE_STEPS.items():
            lines += [f"{phone}:", *(f"  {n}. {step}" for n, step in enumerate(steps, 1))]
        fingerprint = certificates.fingerprint(service.authority)
        lines.append(phrase("The certificate's SHA-256 fingerprint is {value}", value=fingerprint))
    return "\n".join([*lines, "To stop PPG Desk, press Ctrl+C."])
