"""Makes Rows of a live feed's raw ones, and keeps only a bounded memory of those before."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cutwatch_agent.model.amounts import scale_amounts
from cutwatch_agent.model.changes import Rows
from cutwatch_agent.sources.assembly import tidy
from cutwatch_agent.sources.channels import ChannelMeans
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import ReadReport

_REMEMBERED_LINKS = 200_000


class LiveAssembler:
    def __init__(self, report: ReadReport) -> None:
        self._report = report
        self._links: set[int] = set()
        self._means = ChannelMeans()

    def assemble(self, raw: RawRows) -> Iterator[Rows]:
        """Their times are as the feed gave them, in any order."""
        raw = tidy(raw, self._report)
        if raw.u and raw.strand is not None:  # In a feed of rows, strands are channels.
            links = map(frozenset, zip(raw.u, raw.v, strict=True))
            raw.amounts = self._means.apply(links, raw.kind, raw.strand, raw.amounts)
        if raw.u:
            yield from self._at_one_scale_each(raw)

    def _at_one_scale_each(self, raw: RawRows) -> Iterator[Rows]:
        """One absurd capacity must not cost its neighbours their digits."""
        capacity, decimals, rounded = scale_amounts(raw.amounts, live=True)
        if len(raw.u) > 1 and (decimals < 0 or (rounded and raw.amounts.is_blurred(decimals))):
            half = len(raw.u) // 2
            yield from self._at_one_scale_each(raw.take(np.arange(half)))
            yield from self._at_one_scale_each(raw.take(np.arange(half, len(raw.u))))
            return
        numbers: defaultdict[str, int] = defaultdict(itertools.count().__next__)
        u, v = raw.number_ends(numbers).T.copy()
        rows = Rows(
            list(numbers), raw.kind, u, v, capacity, decimals, raw.time, raw.time_style, raw.line
        )
        if rounded:
            self._report.rounded += rounded
            # The scale depends on how the feed was cut into chunks, and a fingerprint must not.
            with np.errstate(all="ignore"):
                exact = raw.amounts.digits / 10.0**raw.amounts.places
            rows.unrounded = exact
        self._count_repeats(rows)
        yield rows

    def _count_repeats(self, rows: Rows) -> None:
        hashes = np.fromiter(map(hash, rows.labels), np.int64, len(rows.labels))
        keys = (hashes[rows.u] + hashes[rows.v]).tolist()
        links = self._links
        for key, is_present in zip(keys, (rows.capacity > 0).tolist(), strict=True):
            if not is_present:
                links.discard(key)
            elif key in links:
                self._report.repeats += 1
            elif len(links) < _REMEMBERED_LINKS:
                links.add(key)
            else:
                self._report.repeats_complete = False
