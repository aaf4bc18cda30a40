"""Serve the page from one process, on any operating system."""

import errno
import logging
import os
import socket
import sys
import threading
import webbrowser
from wsgiref.types import WSGIApplication

from waitress.server import create_server

from serving.settings import Settings

_THREADS = 16


def serve(
    site: WSGIApplication, settings: Settings, *, host: str, port: int | None, browser: bool
) -> None:
    """Run until interrupted. With no port asked for, a busy default gives way to a free one."""
    listener = _listen(host, port, settings.port)
    # A burst of requests that waits for a thread is ordinary, and no cause for a warning.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(
        site,
        sockets=[listener],
        threads=_THREADS,
        connection_limit=400,
        # Waitress cuts the connection here. Up to here, the app refuses with a readable answer.
        max_request_body_size=10 * settings.request_bytes,
        ident="delaylocus",
    )
    url = _address(listener) + settings.prefix
    print(f"delaylocus is at {url} (Ctrl+C stops it)", flush=True)
    if browser:
        # A text-mode browser would not return until it is closed.
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    server.run()


def _listen(host: str, port: int | None, default_port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    wanted = default_port if port is None else port
    try:
        return socket.create_server((host, wanted), family=family)
    except (OSError, TypeError) as error:
        busy = isinstance(error, OSError) and error.errno == errno.EADDRINUSE
        if busy and port is None and not os.environ.get("PORT"):
            return _listen(host, 0, default_port)
        cause = "another program uses that port; choose one with --port" if busy else error
        sys.exit(f"delaylocus: cannot listen on {host}, port {wanted}: {cause}.")


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
