"""Refills a board that has restarted, so that its caller can go on."""

import logging
from collections.abc import Callable
from typing import TypeVar

from cutwatch.engine import Collect, settling
from cutwatch_agent.engines.board.connection import SessionLostError
from cutwatch_agent.engines.board.news import News
from cutwatch_agent.engines.board.protocol import Command, varint
from cutwatch_agent.engines.board.session import Session
from cutwatch_agent.engines.board.standing import Standing
from cutwatch_agent.engines.loading import loading_updates
from cutwatch_agent.model.errors import DeviceError

T = TypeVar("T")

MAX_RESTARTS_IN_A_ROW = 5

_log = logging.getLogger("cutwatch")


class Recovery:
    def __init__(
        self, session: Session, standing: Standing, news: News, after_restart: Callable[[], None]
    ) -> None:
        self._session = session
        self._standing = standing
        self._news = news
        self._after_restart = after_restart

    def _refill(self) -> None:
        session, standing = self._session, self._standing
        session.greet_after_restart()
        _log.warning(
            "%s restarted at epoch %d after %s; refilling it",
            session.name,
            standing.position.epoch,
            session.hello.describe_reset(),
        )
        session.open()
        if standing.warning_threshold:
            session.ask(Command.SET_WARNING_THRESHOLD, varint(standing.warning_threshold))
        loading = loading_updates(session.links.vertices(), session.links.edges())
        for progress in session.send(loading, Collect.NOTHING):
            if progress.status:
                raise DeviceError(f"{session.name} refused its own graph after a restart")
        if standing.gateways:
            session.send_gateways(standing.gateways, standing.is_mid_instant)
        if not standing.is_mid_instant:
            list(session.send(settling(), Collect.NOTHING))
        session.ask(Command.RESUME, varint(standing.position.epoch) + standing.position.head)
        session.ask(Command.OBSERVE, bytes([standing.events]))
        self._news.note_refill()

    def recover(self) -> None:
        for _ in range(MAX_RESTARTS_IN_A_ROW):
            try:
                self._refill()
            except SessionLostError:
                continue
            self._after_restart()
            return
        raise self.keeps_restarting()

    def keeps_restarting(self) -> DeviceError:
        cause = self._session.hello.describe_reset()
        return DeviceError(f"{self._session.name} keeps restarting, last after {cause}")

    def surviving(self, operation: Callable[[], T]) -> T:
        """Starts an operation afresh if the board restarts in the middle of it."""
        for _ in range(MAX_RESTARTS_IN_A_ROW):
            try:
                return operation()
            except SessionLostError:
                self.recover()
        raise self.keeps_restarting()
