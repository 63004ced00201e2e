"""What the first values of a column look like."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

from cutwatch_agent.sources.tables import dates
from cutwatch_agent.sources.tables.notation import is_number, plain
from cutwatch_agent.sources.tables.roles import OPERATIONS
from cutwatch_agent.sources.tables.splits_and_merges import SPLIT_AND_MERGE
from cutwatch_agent.sources.tables.times import unix_exponent

_JUDGED_VALUES = 100


class Column:
    """The sampled values of one column."""

    def __init__(self, rows: Sequence[Sequence[str]], position: int) -> None:
        self.position = position
        self.cells = [row[position] if position < len(row) else "" for row in rows]
        self.distinct = dict.fromkeys(filter(None, self.cells)).keys()

    def mostly(self, test: Callable[[str], bool]) -> bool:
        """One bad value must end as an error on its line, not change what the column is."""
        values = [cell for cell in self.cells if cell][:_JUDGED_VALUES]
        return bool(values) and 2 * sum(map(test, values)) >= len(values)

    @cached_property
    def is_numeric(self) -> bool:
        return self.mostly(is_number)

    @cached_property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.distinct))

    @cached_property
    def is_date(self) -> bool:
        return self.mostly(dates.is_date)

    @cached_property
    def is_clock(self) -> bool:
        return self.mostly(dates.is_clock)

    @cached_property
    def is_operation(self) -> bool:
        """Splits and merges may be among them, or the signs would be taken for nodes."""
        words = {text.lower() for text in self.distinct} - SPLIT_AND_MERGE.keys()
        return bool(words) and words <= OPERATIONS.keys()

    @cached_property
    def is_unix_time(self) -> bool:
        if not self.is_numeric:
            return False
        texts = [text for text in list(self.distinct)[:_JUDGED_VALUES] if is_number(text)]
        exponents = set(map(unix_exponent, texts))
        if len(exponents) != 1 or None in exponents:
            return False
        # Link speeds such as 1000000000 are rounder than any times.
        step = (5e8 if len(texts) == 1 else 1e6) * 10 ** (exponents.pop() or 0)
        return any(_value(text) % step for text in texts)

    @cached_property
    def rises(self) -> bool:
        if not self.is_numeric or len(self.distinct) < 2:
            return False
        return all(a <= b for a, b in pairwise(map(_value, filter(None, self.cells))))

    def overlap(self, other: "Column") -> float:
        """The share of values that the two have in common: high for a link's two ends."""
        return len(self.distinct & other.distinct) / max(len(self.distinct | other.distinct), 1)

    def coincidences(self, other: "Column") -> int:
        return sum(a == b for a, b in zip(self.cells, other.cells, strict=True))


def _value(text: str) -> float:
    return float(text if text.isdecimal() else plain(text, ".") or plain(text, ",") or 0)
