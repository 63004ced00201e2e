"""A map on a web server, polled with conditional requests."""

import asyncio
import contextlib
from email.utils import parsedate_to_datetime

import httpx

from cutwatch_agent.connections import verifying_context
from cutwatch_agent.model.errors import InputError, cause_of
from cutwatch_agent.sources.feeds.feed import FeedSpec, PolledFeed, Sink

_MAX_REDIRECTS = 5
# The readers unpack gzip themselves, within limits.
_HEADERS = {"accept-encoding": "gzip", "user-agent": "cutwatch"}


def _conditions_for(answer: httpx.Headers) -> dict[str, str]:
    conditions = {"if-none-match": answer["etag"]} if "etag" in answer else {}
    with contextlib.suppress(KeyError, TypeError, ValueError):
        sent, changed = (parsedate_to_datetime(answer[key]) for key in ("date", "last-modified"))
        # Dates count whole seconds, so a second change within this one would be missed for good.
        if (sent - changed).total_seconds() > 1:
            conditions["if-modified-since"] = answer["last-modified"]
    return {key: value for key, value in conditions.items() if value.isascii()}


class UrlFeed(PolledFeed):
    default_every = 60

    def __init__(self, spec: FeedSpec) -> None:
        super().__init__(spec)
        try:
            self._url = httpx.URL(spec.address)
        except (httpx.InvalidURL, ValueError):
            raise InputError("its host or port is not valid") from None
        if not self._url.host:
            raise InputError("it names no host. Write it as https://host/map.json")
        for key, value in spec.headers.items():
            if not (key + value).isascii() or not (key + value).isprintable():
                raise InputError(f"its header {key!r} is not one line of ASCII")
        self._context = verifying_context(spec.ca_file)
        self._conditions: dict[str, str] = {}

    def poll(self, sink: Sink) -> None:
        try:
            # A limit on each read would not stop a server that sends a byte now and then.
            headers, body = asyncio.run(asyncio.wait_for(self._fetch(), self.spec.timeout))
        except asyncio.TimeoutError:
            limit = f"{self.spec.timeout:g} s (--poll-timeout)"
            raise InputError(f"there is no whole answer after {limit}") from None
        except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
            raise InputError(f"the request failed: {cause_of(error)}") from None
        if body is None:
            sink.note_unchanged()
            return
        self._conditions = {}  # A bad document must be fetched again.
        sink.take_document(body)
        self._conditions = _conditions_for(headers)

    async def _fetch(self) -> tuple[httpx.Headers, bytes | None]:
        """No body if the document is unchanged."""
        async with httpx.AsyncClient(verify=self._context, timeout=None) as client:
            headers = _HEADERS | {key.lower(): text for key, text in self.spec.headers.items()}
            request = client.build_request("GET", self._url, headers=headers | self._conditions)
            for _ in range(_MAX_REDIRECTS + 1):
                async with contextlib.aclosing(await client.send(request, stream=True)) as answer:
                    if answer.next_request is None:
                        return answer.headers, await self._body_of(answer)
                request = self._checked_redirect(request, answer.next_request)
        raise InputError(f"it redirects more than {_MAX_REDIRECTS} times")

    def _checked_redirect(self, before: httpx.Request, request: httpx.Request) -> httpx.Request:
        if before.url.scheme == "https" and request.url.scheme != "https":
            raise InputError("it redirects to an address without TLS")
        if request.url.netloc != before.url.netloc:
            for key in self.spec.headers:  # They may hold secrets, meant for that server alone.
                request.headers.pop(key, None)
        return request

    async def _body_of(self, answer: httpx.Response) -> bytes | None:
        if answer.status_code == httpx.codes.NOT_MODIFIED and self._conditions:
            return None
        if answer.status_code != httpx.codes.OK:
            phrase = httpx.codes.get_reason_phrase(answer.status_code)
            raise InputError(f"the server answers {answer.status_code} {phrase}".strip())
        body = bytearray()
        async for chunk in answer.aiter_raw():
            body += chunk
            self.spec.check_size(len(body))
        return bytes(body)
