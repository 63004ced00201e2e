"""Rows that keep coming, read as `run --follow` reads them."""

from collections.abc import Iterator
from dataclasses import replace

from cutwatch_agent.model.bookmark import Origin
from cutwatch_agent.model.changes import Change
from cutwatch_agent.model.units import MICROSECONDS
from cutwatch_agent.sources.feeds.feed import FeedSpec
from cutwatch_agent.sources.live_feed import FeedOptions, LiveFeed
from cutwatch_agent.sources.source import Start
from cutwatch_agent.sources.text.chunks import Chunks


def live_changes(spec: FeedSpec, start: Start, chunks: Chunks | None = None) -> Iterator[Change]:
    """Of the `chunks`, or else of the file, pipe or port at the spec's address."""
    place = start.bookmark
    stale_after = round(spec.stale_after * MICROSECONDS) if spec.stale_after else None
    options = FeedOptions(chunks is None, spec.window, stale_after, spec.clock)
    reading = replace(spec.reading, skips_bad_rows=True, is_resuming=place is not None)
    feed = LiveFeed(spec.address, Origin(spec.name, is_live=True), reading, options, True, chunks)
    return feed.changes(place and place.time, place and place.read, start)
