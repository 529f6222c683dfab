"""HTTPS and plain HTTP on one port, so that the gate can lead a typed `http://` to HTTPS."""

import asyncio
import contextlib
import socket

import uvicorn

_TLS_HANDSHAKE = b"\x16"  # the first byte of every TLS connection, and of no HTTP request
_SILENT_S = 60  # as long as asyncio waits for a handshake
_PAUSE_S = 0.1  # after a failed accept, as when there are no descriptors left


class OnePortServer(uvicorn.Server):
    """It accepts connections itself, since asyncio would begin TLS before seeing a byte."""

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup([])
        self._greetings: set[asyncio.Task[None]] = set()
        self._accepting = [asyncio.create_task(self._accept(one)) for one in sockets or ()]

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        tasks = [*self._accepting, *self._greetings]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        await super().shutdown(sockets)

    async def _accept(self, listener: socket.socket) -> None:
        listener.setblocking(False)
        listener.listen(self.config.backlog)
        while True:
            try:
                connection, _ = await asyncio.get_running_loop().sock_accept(listener)
            except OSError:
                await asyncio.sleep(_PAUSE_S)
                continue
            self._greetings.add(task := asyncio.create_task(self._greet(connection)))
            task.add_done_callback(self._greetings.discard)

    async def _greet(self, connection: socket.socket) -> None:
        with contextlib.suppress(OSError), contextlib.ExitStack() as unless_served:
            unless_served.enter_context(connection)
            if first := await _first_byte(connection):
                await asyncio.get_running_loop().connect_accepted_socket(
                    self._protocol,
                    connection,
                    ssl=self.config.ssl if first == _TLS_HANDSHAKE else None,
                )
                unless_served.pop_all()

    def _protocol(self) -> asyncio.Protocol:
        return self.config.http_protocol_class(  # type: ignore[call-arg]
            config=self.config, server_state=self.server_state, app_state=self.lifespan.state
        )


async def _first_byte(connection: socket.socket) -> bytes:
    """It is left unread. Empty if the client has gone."""
    loop, readable = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(connection.fileno(), readable.set)
    try:
        await asyncio.wait_for(readable.wait(), _SILENT_S)
    finally:
        loop.remove_reader(connection.fileno())
    return connection.recv(1, socket.MSG_PEEK)
