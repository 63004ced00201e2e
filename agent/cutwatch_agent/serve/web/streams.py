"""Keeps open pages up to date. Each gets only the latest, so a stalled one has no backlog."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable

MAX_STREAMS = 200
_HEARTBEAT_SECONDS = 5
_SECONDS_APART = 0.05


class Streams:
    def __init__(self, panel: Callable[[], str], pulse: Callable[[], str]) -> None:
        """Both give JSON: the `panel` when there is news, and the `pulse` all the time."""
        self._panel, self._pulse = panel, pulse
        self._wakers: set[asyncio.Event] = set()
        self._loop: asyncio.AbstractEventLoop | None = None
        self._has_ended = False

    @property
    def is_full(self) -> bool:
        return len(self._wakers) >= MAX_STREAMS

    def wake(self) -> None:
        """This and `end` are for any thread."""
        if self._loop and self._wakers:
            with contextlib.suppress(RuntimeError):  # The server has stopped.
                self._loop.call_soon_threadsafe(self._wake_each)

    def end(self) -> None:
        self._has_ended = True
        self.wake()

    def _wake_each(self) -> None:
        for waker in self._wakers:
            waker.set()

    async def events(self) -> AsyncIterator[str]:
        self._loop, waker, sent = asyncio.get_running_loop(), asyncio.Event(), None
        self._wakers.add(waker)
        try:
            while not self._has_ended:
                waker.clear()
                news = (
                    "" if (panel := self._panel()) == sent else f"event: panel\ndata: {panel}\n\n"
                )
                sent = panel
                yield f"retry: 1000\n{news}event: pulse\ndata: {self._pulse()}\n\n"
                await asyncio.sleep(_SECONDS_APART)
                with contextlib.suppress(asyncio.TimeoutError):
                    await asyncio.wait_for(waker.wait(), _HEARTBEAT_SECONDS)
        finally:
            self._wakers.remove(waker)
