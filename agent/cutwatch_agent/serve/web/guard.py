"""Every request passes here first: its Host, its origin and its token are checked."""

from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cutwatch_agent.serve.web.access import Access

_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}
# These tell nothing of the network. The page itself answers 401, with its form for the token.
_OPEN_PATHS = ("/", "/healthz", "/page/login")


def refusal(status: int, message: str) -> Response:
    challenge = {"www-authenticate": "Bearer"} if status == 401 else None
    return JSONResponse({"error": message}, status, challenge)


def cookie_name(request: Request) -> str:
    """Cookies know nothing of ports, and a host may run several services."""
    return f"cutwatch-{request.scope['server'][1]}"


def _is_cross_site(request: Request) -> bool:
    """No form can send JSON, and no script may across sites. The headers say so outright."""
    headers = request.headers
    if site := headers.get("sec-fetch-site"):
        return site != "same-origin"
    return "origin" in headers and urlsplit(headers["origin"]).netloc != headers["host"]


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    def _has_token(self, request: Request) -> bool:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and self._access.is_token(given.strip()):
            return True
        return self._access.is_cookie(request.cookies.get(cookie_name(request), ""))

    def _objection(self, request: Request) -> Response | None:
        access, path = self._access, request.scope["path"]
        if not access.knows_host(request.headers.get("host", "")):
            return refusal(400, "this service is not known by that name. Add it with --allow-host")
        is_trusted = self._has_token(request) if access.token else not access.is_read_only
        request.state.may_change = is_trusted
        request.state.may_look = is_trusted or access.is_read_only
        is_change = request.method not in ("GET", "HEAD")
        if is_change and _is_cross_site(request):
            return refusal(403, "a change must come from this service's own page")
        is_open = path in _OPEN_PATHS or path.startswith("/static/")
        if not is_open and not (is_trusted if is_change else request.state.may_look):
            if not access.token:
                return refusal(403, "this service is read-only")
            return refusal(401, "this needs the token, as in Authorization: Bearer TOKEN")
        kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
        if is_change and kind != "application/json":
            return refusal(415, "a change needs Content-Type: application/json")
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            objection = self._objection(Request(scope))
        except ValueError:
            objection = refusal(400, "a header is malformed")
        await (objection or self._app)(scope, receive, send_with_headers)
