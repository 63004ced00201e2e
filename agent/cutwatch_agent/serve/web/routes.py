"""The routes. Those under /page and /static serve the page alone, and are no public interface."""

import asyncio
import contextlib
import functools
import json
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from cutwatch_agent.model.changes import AcceptIncident, SilenceNode
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.options import DAY_SECONDS
from cutwatch_agent.model.units import MICROSECONDS
from cutwatch_agent.outputs import metrics
from cutwatch_agent.outputs.courier import Courier
from cutwatch_agent.outputs.situation import Situation
from cutwatch_agent.outputs.terminal import to_json
from cutwatch_agent.serve.bulletin import Bulletin
from cutwatch_agent.serve.union import Union
from cutwatch_agent.serve.web.access import Access
from cutwatch_agent.serve.web.guard import Guard, cookie_name, refusal
from cutwatch_agent.serve.web.panel import panel_of, search
from cutwatch_agent.serve.web.streams import Streams

if TYPE_CHECKING:
    from cutwatch_agent.serve.web.atlas import Atlas

_STATIC = Path(__file__).with_name("static")
_MAX_BODY_BYTES = 2**16
_SECONDS_FOR_A_BODY, _SECONDS_FOR_A_WISH = 10, 30
_LONGEST_SILENCE = _COOKIE_SECONDS = 366 * DAY_SECONDS

_Answer = Callable[[str | None], None]


def _json(content: Any) -> Response:
    return Response(to_json(content), media_type="application/json")


async def _read_body(request: Request) -> bytes:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MAX_BODY_BYTES:
            raise HTTPException(413, "the request is too large")
    return body


async def _fields_of(request: Request) -> dict[str, Any]:
    with contextlib.suppress(ValueError, RecursionError, ClientDisconnect, asyncio.TimeoutError):
        body = await asyncio.wait_for(_read_body(request), _SECONDS_FOR_A_BODY)
        if isinstance(fields := json.loads(body), dict):
            return fields
    raise HTTPException(400, "the request must be a JSON object")


def _explain(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    return refusal(error.status_code, error.detail)


class Routes:
    def __init__(
        self, name: str, bulletin: Bulletin, union: Union, couriers: Sequence[Courier]
    ) -> None:
        self._name, self._bulletin, self._union, self._couriers = name, bulletin, union, couriers
        self._streams = Streams(self._panel, self._pulse)
        self._panel_shown: tuple[Situation, str] | None = None
        self.end_streams = self._streams.end

    def show_situation(self, situation: Situation) -> None:
        self._streams.wake()

    def app(self, access: Access) -> ASGIApp:
        self._access = access
        routes = [
            Route("/", self._page),
            Route("/healthz", self._health),
            Route("/metrics", self._metrics),
            Route("/api/status", self._status),
            Route("/api/incidents/{id:int}/accept", self._accept, methods=["POST"]),
            Route("/api/silences", self._silence, methods=["POST"]),
            Route("/page/login", self._log_in, methods=["POST"]),
            Route("/page/rights", self._rights),
            Route("/page/events", self._events),
            Route("/page/map", self._map),
            Route("/page/cost", self._cost),
            Route("/page/search", self._search),
            Mount("/static", StaticFiles(directory=_STATIC)),
        ]
        return Guard(Starlette(routes=routes, exception_handlers={HTTPException: _explain}), access)

    async def _page(self, request: Request) -> Response:
        return HTMLResponse(_page_text(), 200 if request.state.may_look else 401)

    async def _health(self, request: Request) -> Response:
        situation = self._bulletin.situation
        if self._union.is_stalled:
            return PlainTextResponse("the monitor is stalled\n", 503)
        if situation.stale:
            return PlainTextResponse("a source is stale\n", 503)
        return PlainTextResponse("waiting for a source\n" if situation.waiting else "ok\n")

    async def _metrics(self, request: Request) -> Response:
        union, undelivered = self._union, sum(courier.waiting for courier in self._couriers)
        text = metrics.exposition(
            self._bulletin.situation, union.health, undelivered, union.is_stalled
        )
        return Response(text, media_type=metrics.CONTENT_TYPE)

    def _status(self, request: Request) -> Response:
        status = self._bulletin.situation.status()
        if self._union.is_stalled:
            status |= {"verdict": "unknown", "headline": "The monitor is stalled"}
        return _json(status)

    async def _granted(
        self, wish: Callable[[int, _Answer], AcceptIncident | SilenceNode]
    ) -> Response:
        loop = asyncio.get_running_loop()
        answers: asyncio.Queue[str | None] = asyncio.Queue()

        def answer(objection: str | None) -> None:
            loop.call_soon_threadsafe(answers.put_nowait, objection)

        self._union.ask(lambda time: wish(time, answer))
        try:
            objection = await asyncio.wait_for(answers.get(), _SECONDS_FOR_A_WISH)
        except asyncio.TimeoutError:
            return refusal(503, "the monitor is busy, and will do it when it can")
        return refusal(404, objection) if objection else _json({"done": True})

    async def _accept(self, request: Request) -> Response:
        return await self._granted(functools.partial(AcceptIncident, request.path_params["id"]))

    async def _silence(self, request: Request) -> Response:
        fields = await _fields_of(request)
        node, seconds = fields.get("node"), fields.get("seconds")
        is_number = isinstance(seconds, int | float) and not isinstance(seconds, bool)
        if (
            not isinstance(node, str)
            or not is_number
            or not 0 <= fields["seconds"] <= _LONGEST_SILENCE
        ):
            return refusal(400, 'give "node" as text, and "seconds" from 0 up to a year')
        duration = round(fields["seconds"] * MICROSECONDS)
        return await self._granted(functools.partial(SilenceNode, node, duration))

    async def _log_in(self, request: Request) -> Response:
        if not self._access.is_token(str((await _fields_of(request)).get("token")).strip()):
            return refusal(401, "that is not the token")
        response = _json({"done": True})
        response.set_cookie(
            cookie_name(request),
            self._access.cookie,
            _COOKIE_SECONDS,
            secure=request.headers.get("origin", "").startswith("https:"),
            httponly=True,
            samesite="strict",
        )
        return response

    async def _rights(self, request: Request) -> Response:
        return _json(
            {"may_change": request.state.may_change, "has_token": bool(self._access.token)}
        )

    def _panel(self) -> str:
        situation = self._bulletin.situation
        if self._panel_shown is None or self._panel_shown[0] is not situation:
            panel = panel_of(situation, self._name, self._bulletin.demand)
            self._panel_shown = situation, to_json(panel)
        return self._panel_shown[1]

    def _pulse(self) -> str:
        sources = [source._asdict() for source in self._union.health]
        return to_json(
            {"now": time.time(), "is_stalled": self._union.is_stalled, "sources": sources}
        )

    async def _events(self, request: Request) -> Response:
        if self._streams.is_full:
            return refusal(503, "too many pages are open")
        unbuffered = {"x-accel-buffering": "no"}  # For nginx.
        return StreamingResponse(self._streams.events(), 200, unbuffered, "text/event-stream")

    @functools.cached_property
    def _atlas(self) -> "Atlas":
        """It brings SciPy, which a service that nobody looks at can do without."""
        from cutwatch_agent.serve.web.atlas import Atlas

        return Atlas(self._bulletin.demand)

    def _map(self, request: Request) -> Response:
        return Response(self._atlas.map(self._bulletin.situation), media_type="application/json")

    def _cost(self, request: Request) -> Response:
        network = self._bulletin.situation.network
        try:
            return _json(self._atlas.cost(network, request.query_params.getlist("node")))
        except InputError as error:
            return refusal(404, str(error))

    def _search(self, request: Request) -> Response:
        words = request.query_params.get("for", "")
        return _json({"found": search(self._bulletin.situation.network, words)})


@functools.cache
def _page_text() -> bytes:
    return (_STATIC / "index.html").read_bytes()
