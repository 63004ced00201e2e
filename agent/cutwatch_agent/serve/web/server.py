"""The web server, in a thread of its own, so that no visitor can hold up the monitor."""

import logging
import socket
import threading
from collections.abc import Callable

import uvicorn
from starlette.types import ASGIApp

from cutwatch_agent.model.errors import InputError, cause_of
from cutwatch_agent.serve.web.access import Access

_MAX_CONNECTIONS = 500
_SECONDS_TO_STOP = 1


class WebServer:
    """It takes its port at once, and answers from `start` on."""

    def __init__(self, access: Access) -> None:
        host, port = access.address
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        shown = f"[{host}]" if ":" in host else host
        try:
            self._socket = socket.create_server((host, port), family=family)
        except OSError as error:
            cause = cause_of(error).partition(" (while")[0]
            raise InputError(f"--listen: {shown}:{port}: {cause}. Choose another") from None
        self.url = f"http://{shown}:{self._socket.getsockname()[1]}/"
        self._stop: Callable[[], None] = self._socket.close

    def start(self, app: ASGIApp, end_streams: Callable[[], None]) -> None:
        logging.getLogger("uvicorn.error").setLevel(logging.ERROR)  # It warns of each bad request.
        server = uvicorn.Server(
            uvicorn.Config(
                app,
                loop="asyncio",
                http="h11",
                ws="none",
                lifespan="off",
                log_config=None,
                access_log=False,
                proxy_headers=False,
                server_header=False,
                limit_concurrency=_MAX_CONNECTIONS,
            )
        )
        thread = threading.Thread(
            target=server.run, args=([self._socket],), name="web", daemon=True
        )
        thread.start()

        def stop() -> None:
            end_streams()
            server.should_exit = True
            thread.join(_SECONDS_TO_STOP)

        self._stop = stop

    def close(self) -> None:
        self._stop()
