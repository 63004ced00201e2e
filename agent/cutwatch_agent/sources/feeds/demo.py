"""The simulated town as a live source, a minute of its story a second, over and over."""

import itertools

from cutwatch_agent.sources.demos.town import DEAD_MINUTES, town
from cutwatch_agent.sources.feeds.feed import FeedSpec, PolledFeed, Sink

DEMO_HOLD = "2"
DEMO_INTRODUCTION = (
    "A simulated town's mesh publishes its map each second. Links blink now and then, which is no "
    "news. A relay dies after 8 s, is back 25 s later, and so on each minute."
)
_MINUTES_BEFORE_THE_FAILURE = 8


class _DemoFeed(PolledFeed):
    default_every = 1

    def __init__(self, spec: FeedSpec) -> None:
        super().__init__(spec)
        maps = town().minutes[DEAD_MINUTES.start - _MINUTES_BEFORE_THE_FAILURE :]
        self._maps = itertools.cycle(maps)

    def poll(self, sink: Sink) -> None:
        sink.take_change(next(self._maps))


def demo_feed() -> PolledFeed:
    return _DemoFeed(FeedSpec("", "a simulated town mesh"))
