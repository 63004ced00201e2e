"""Chooses which blocks of a large table go to the table library, and which are read one by one."""

from collections.abc import Callable, Iterator
from importlib import import_module

from cutwatch_agent.model.errors import InputError
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.tables.cells import Splitter
from cutwatch_agent.sources.tables.conversion import Converter
from cutwatch_agent.sources.tables.kinds import RowRule
from cutwatch_agent.sources.tables.layout import Layout
from cutwatch_agent.sources.text.reader import Block

MIN_LENGTH = 2**20  # Less text is read sooner than the library is loaded.

_MAX_LENGTH = 2**24
_WAYS_SPLIT = 12  # An odd line costs its own block the quick way, and two more tries.

ReadPlain = Callable[[Block], RawRows | None]


def _plain_reader(layout: Layout, converter: Converter) -> ReadPlain | None:
    """PyArrow has no wheels for 32-bit boards, and there every table is read the slow way."""
    try:
        import_module("pyarrow.csv")
    except ImportError:
        return None
    from cutwatch_agent.sources.tables.plain_rows import PlainReader

    return PlainReader(layout, converter).read


def _gathered(blocks: Iterator[Block]) -> Iterator[list[Block]]:
    group: list[Block] = []
    length = 0
    try:
        for block in blocks:
            group.append(block)
            if (length := length + len(block.text)) >= _MAX_LENGTH:
                yield group
                group, length = [], 0
    except InputError:
        yield group  # A bad row among these comes first.
        raise
    yield group


def in_bulk(
    blocks: Iterator[Block], layout: Layout, splitter: Splitter, converter: Converter
) -> Iterator[Block | RawRows]:
    """The caller must read each block before it asks for more. The first settle how numbers and
    times are written."""

    def read(group: list[Block], read_plain: ReadPlain) -> Iterator[Block | RawRows]:
        whole = Block(group[0].first_line, "\n".join([block.text for block in group]))
        if not splitter.is_within_quotes and (raw := read_plain(whole)):
            yield raw
        elif len(group) == 1:
            yield whole
        else:
            step = -(-len(group) // _WAYS_SPLIT)
            for start in range(0, len(group), step):
                yield from read(group[start : start + step], read_plain)

    kind = layout.kind
    is_plain = kind.rule is RowRule.UPDATE and not (kind.extras or kind.services or kind.costs)
    is_plain &= not layout.two_sided
    for block in blocks:
        yield block
        if is_plain and converter.has_converted:
            break
    read_plain = None
    for group in _gathered(blocks):
        if read_plain is None and sum(len(block.text) for block in group) > MIN_LENGTH:
            read_plain = _plain_reader(layout, converter)
        yield from read(group, read_plain) if read_plain and group else group
