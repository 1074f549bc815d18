"""Put the parts together, and run them until a signal says to stop."""

import asyncio
import logging
import os
import signal
import socket
import ssl
from collections.abc import Callable
from contextlib import ExitStack

import uvicorn

from device.errors import InputError
from firmware_py.config import Config, ServerConfig, is_loopback
from firmware_py.control.appliance import Appliance
from firmware_py.control.hardware import open_panel
from firmware_py.exams.visit import CHANGED
from firmware_py.storage.store import Store
from firmware_py.systemd.notify import feed_watchdog, notify
from firmware_py.web.app import create_app
from firmware_py.web.events import EventHub

log = logging.getLogger(__name__)


def serve(config: Config, on_ready: Callable[[str], None]) -> None:
    """Run the service as this process. ``on_ready`` is given the page's address."""
    os.umask(0o077)
    # LIME's cache would keep a finding about a person after their exam was deleted, and the store
    # has it anyway. A cache folder that cannot be made turns it off.
    os.environ["XDG_CACHE_HOME"] = os.devnull
    _check_tls(config.server)
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(config.server))
        appliance = Appliance(config, stack.enter_context(Store(config.storage.folder)))
        events = EventHub()
        show = stack.enter_context(open_panel(config.gpio, appliance.press))
        stack.callback(appliance.close)
        appliance.listeners += [events.publish, show]
        appliance.publish(CHANGED)
        _log_cautions(appliance)

        address = page_address(config.server, listener.getsockname()[1])
        server = _Server(appliance, events, lambda: on_ready(address))
        # uvicorn raises the signal again when it has stopped, and the exam is saved after that.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, server.handle_exit)
        server.run([listener])


def page_address(config: ServerConfig, port: int) -> str:
    host = f"{socket.gethostname()}.local" if config.host in ("0.0.0.0", "::") else config.host
    scheme = "https" if config.tls_certificate else "http"
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"


class _Server(uvicorn.Server):
    def __init__(
        self, appliance: Appliance, events: EventHub, on_ready: Callable[[], None]
    ) -> None:
        settings = appliance.config.server
        super().__init__(
            uvicorn.Config(
                create_app(appliance, events),
                ssl_certfile=settings.tls_certificate,
                ssl_keyfile=settings.tls_key and str(settings.tls_key),
                access_log=False,  # an upload's address holds its subject code and file name
                log_config=None,
                log_level="warning",
                lifespan="off",
                ws="none",
                server_header=False,
                timeout_graceful_shutdown=10,
            )
        )
        self._appliance, self._events, self._on_ready = appliance, events, on_ready

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._watchdog = asyncio.create_task(feed_watchdog(self._appliance.is_well))
        notify("READY=1")
        self._on_ready()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        notify("STOPPING=1")
        await asyncio.to_thread(self._appliance.close)
        self._events.close()
        for connection in list(self.server_state.connections):
            if connection.transport.get_write_buffer_size():  # a client that is not reading
                connection.transport.abort()
        await super().shutdown(sockets)


def _listen(config: ServerConfig) -> socket.socket:
    family = socket.AF_INET6 if ":" in config.host else socket.AF_INET
    try:
        listener = socket.create_server((config.host, config.port), family=family)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise InputError(
            f"Cannot listen on {config.host}, port {config.port}: {cause}. "
            "Choose another with --host or --port, or with server.host or server.port."
        ) from error
    # Connections inherit it. Without it, each answer's body waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _check_tls(config: ServerConfig) -> None:
    if config.tls_certificate is None:
        return
    try:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(config.tls_certificate, config.tls_key, password="")
    except OSError as error:
        unusable = "they are not a matching pair in PEM format, with no passphrase"
        cause = unusable if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(
            f"{config.tls_certificate} and {config.tls_key} cannot be used for TLS: {cause}."
        ) from error


def _log_cautions(appliance: Appliance) -> None:
    server, state = appliance.config.server, appliance.snapshot()
    if state["origin"] == "simulated":
        log.info("No amplifier is configured, so exams run on simulated EEG.")
    if not (is_loopback(server.host) or server.tls_certificate):
        log.warning("TLS is not configured: the token and the exams cross the network unencrypted.")
    if state["disk"]["low"]:
        log.warning("Disk space is low: %d MB left.", state["disk"]["free_mb"])
    log.info("Exams are kept in %s.", appliance.store.folder)
