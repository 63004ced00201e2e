"""A refilled board announces its decision and its states anew. This keeps only what is news."""

from collections.abc import Sequence

from cutwatch import Decision
from cutwatch.engine import CutNotice, Events, Listing, Notice, ReachNotice
from cutwatch_agent.engines.board.connection import SessionLostError
from cutwatch_agent.engines.board.protocol import Command
from cutwatch_agent.engines.board.session import Session
from cutwatch_agent.engines.board.standing import Standing
from cutwatch_agent.engines.board.told_states import ToldStates


class News:
    def __init__(self, session: Session, standing: Standing) -> None:
        self.told = ToldStates()
        self._session = session
        self._standing = standing
        self._decision: Decision | None = None
        self._has_untold_cut = False  # A refilled board may have another cut on record.

    def note_refill(self) -> None:
        self.told.is_behind |= bool(self._standing.gateways)
        self._has_untold_cut = Events.CUT in self._standing.events

    def catch_up(self) -> bool:
        session = self._session
        return self.told.catch_up(session.links.vertices(), session.listing(Listing.NOT_OK))

    def _has_new_states(self, were_announced: bool) -> bool:
        if Events.REACH not in self._standing.events or not self._standing.gateways:
            return False
        try:
            if self.told.is_behind and (were_announced or not self._standing.is_mid_instant):
                return self.catch_up()
            return were_announced and self.told.take_changes(
                self._session.listing(Listing.REACH_CHANGES).tolist()
            )
        except SessionLostError:
            # The refill must wait until the caller has had the stretch that came before it.
            self.told.were_lost = True
            return were_announced

    def _cut_after_refill(self, news: Sequence[Notice]) -> list[Notice]:
        if not self._has_untold_cut or self._standing.is_mid_instant:
            return []
        try:
            verdict = self._session.own(self._session.ask(Command.STATE)[1].state().verdict)
        except SessionLostError:
            return []  # The next request refills it.
        self._has_untold_cut = False
        kinds = {notice.kind for notice in news if isinstance(notice, CutNotice)}
        if verdict.decision is not Decision.DENY or kinds & {Events.DECISION, Events.CUT}:
            return []
        return [CutNotice(Events.CUT, self._standing.position.epoch, verdict)]

    def among(self, notices: Sequence[Notice]) -> list[Notice]:
        news: list[Notice] = []
        for notice in notices:
            if isinstance(notice, CutNotice):
                notice = notice._replace(verdict=self._session.own(notice.verdict))
                if notice.kind == Events.DECISION:
                    if notice.verdict.decision is self._decision:
                        continue
                    self._decision = notice.verdict.decision
            if not isinstance(notice, ReachNotice):
                news.append(notice)
        news += self._cut_after_refill(news)
        were_announced = any(isinstance(notice, ReachNotice) for notice in notices)
        if self._has_new_states(were_announced):
            news.append(ReachNotice(self._standing.position.epoch))
        return news
