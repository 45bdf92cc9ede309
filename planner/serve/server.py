"""Listens on an address and runs the service there until it is stopped."""

import os
import re
import socket
import threading
import webbrowser

import uvicorn

from planner import Asset, InputError
from planner.serve.app import service
from planner.serve.guards import is_loopback
from planner.serve.pool import Pool
from planner.workers.local import termination_as_exit

_TOKEN_VARIABLE = "PLANNER_TOKEN"


def serve(asset: Asset | None, host: str, port: int, workers: int, open_browser: bool) -> None:
    pool = Pool()
    app = service(asset, pool, _token(host))

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            # uvicorn waits for every open request, so Ctrl-C would seem to do nothing until all were solved.
            pool.close()
            await super().shutdown(sockets)

    with _listener(host, port) as listener, termination_as_exit(), pool.running(workers):
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
        print(f"Serving on {address} (Ctrl-C stops it)", flush=True)
        if open_browser:
            # Some browsers return only when they are closed.
            threading.Thread(target=webbrowser.open, args=(f"{address}#example",), daemon=True).start()
        Server(uvicorn.Config(app, log_level="warning", lifespan="off")).run([listener])


def _token(host: str) -> str | None:
    token = os.environ.get(_TOKEN_VARIABLE)
    if token is None and not is_loopback(host):
        raise InputError(
            f"--host {host}: other machines could ask there, so set a token in {_TOKEN_VARIABLE}"
        )
    if token is not None and not re.fullmatch("[!-~]{16,}", token):
        raise InputError(f"{_TOKEN_VARIABLE}: should be 16 or more ASCII characters, without spaces")
    return token


def _listener(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(f"--host {host} --port {port}: cannot listen there: {error.strerror}") from None
    # Otherwise the end of an answer can wait 40 ms for the client to acknowledge its start.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
