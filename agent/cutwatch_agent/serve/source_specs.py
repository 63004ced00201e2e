"""From the sources that the user has named to their feeds, each with a name that is fit to show."""

import codecs
import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cutwatch_agent.model.amounts import parse_duration
from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.options import DAY_SECONDS, ReadOptions
from cutwatch_agent.model.units import MICROSECONDS
from cutwatch_agent.model.wording import printable, quote
from cutwatch_agent.serve.choices import Choices
from cutwatch_agent.serve.options import Fetching
from cutwatch_agent.serve.secrets import Secrets, without_credentials
from cutwatch_agent.sources.feeds.feed import Feed, FeedSpec
from cutwatch_agent.sources.feeds.registry import FILE, feed_for, scheme_of
from cutwatch_agent.sources.formats.registry import FORMATS
from cutwatch_agent.sources.text.chunks import source_name

OWN_KEYS = {"address": str, "name": str, "headers": dict[str, str]}

_PLAIN_WORD = re.compile(r"[\w./~][\w./@~-]*")
_WORDS_IN_A_NAME = 6


def name_for(address: str) -> str:
    """A command is named by its words up to the first option, as a password may follow that."""
    if not address.startswith("exec:"):
        return printable(without_credentials(source_name(address)))
    words = address.removeprefix("exec:").split()
    shown = list(itertools.takewhile(_PLAIN_WORD.fullmatch, words[:_WORDS_IN_A_NAME]))
    return "exec:" + " ".join([*shown, *["..."] * (len(shown) < len(words))])


def _seconds(choices: Choices, option: str, default: str | None = None) -> float | None:
    with choices.checking(option):
        microseconds = parse_duration("it", choices.get(option, default))
        return microseconds and microseconds / MICROSECONDS
    return None


def _check_reading(choices: Choices, reading: ReadOptions) -> None:
    with choices.checking("format"):
        if reading.format not in (None, *FORMATS):
            raise InputError(f"it must be one of {', '.join(FORMATS)}")
    with choices.checking("encoding"):
        try:
            codecs.lookup(reading.encoding or "utf-8")
        except LookupError:
            raise InputError(f"there is no encoding {quote(reading.encoding or '')}") from None


def _spec_of(choices: Choices, reading: ReadOptions, window: int | None, clock: Clock) -> FeedSpec:
    """As yet without its address."""
    fetching = choices.group(Fetching)
    _check_reading(choices, reading)
    with choices.checking("max_mib"):
        if not 0 < fetching.max_mib < math.inf:
            raise InputError("it must be a number above 0")
    return FeedSpec(
        "",
        "",
        reading,
        _seconds(choices, "every"),
        _seconds(choices, "stale_after") or (window and window / MICROSECONDS),
        window,
        _seconds(choices, "poll_timeout", fetching.poll_timeout) or 0,
        fetching.max_mib,
        ca_file=fetching.ca_file,
        scan_every=_seconds(choices, "scan_every") or (DAY_SECONDS if fetching.scan else None),
        clock=clock,
    )


def _located(address: str, folder: Path, secrets: Secrets) -> str:
    if scheme_of(address) == "exec":
        secrets.note_command(address)
        return address
    expanded = secrets.expand(address)
    is_path = scheme_of(expanded) == FILE and expanded != "-"
    return str(folder / expanded) if is_path else expanded


def named_sources(choices: Choices, types: Mapping[str, Any]) -> Iterator[tuple[Choices, Path]]:
    """Each one's choices, and the folder that its path counts from."""
    for address in choices.given["sources"]:
        yield replace(choices, given={**choices.given, "address": address}), Path()
    if not choices.file:
        return
    addresses, key = choices.configured.get("sources", ((), ()))
    for address in addresses:
        yield choices.with_own({"address": (address, key)}), choices.folder
    tables, key = choices.configured.get("source", ((), ()))
    is_list = isinstance(choices.file.document.get("source"), list)
    for number, table in enumerate(tables):
        at = (*key, number) if is_list else key
        own = choices.file.checked(table, at, {**OWN_KEYS, **types}, choices.faults)
        if "name" in own:  # The service has a name too.
            own["own_name"] = own.pop("name")
        if "address" in own:
            yield choices.with_own(own), choices.folder
        elif "address" not in table:
            with choices.faults.at(choices.file.place_of(at)):
                raise InputError(
                    'it needs an address, as in address = "exec:birdc show ospf state"'
                )


def make_feed(
    choices: Choices,
    folder: Path,
    reading: ReadOptions,
    window: int | None,
    others: Sequence[Feed],
    secrets: Secrets,
) -> Feed | None:
    """None if it has a fault, which `choices` notes."""
    spec, address = _spec_of(choices, reading, window, Clock()), choices.get("address")
    name, taken = choices.get("own_name") or name_for(address), [each.spec.name for each in others]
    with choices.checking("own_name"):
        if choices.get("own_name") and (name in taken or not name.isprintable()):
            raise InputError("each source needs a name of its own, of one line")
    numbered = (f"{name} #{number}" for number in itertools.count(2))
    name = next(each for each in itertools.chain([name], numbered) if each not in taken)
    with choices.checking("headers"):
        headers = {key: secrets.expand(text) for key, text in choices.get("headers", {}).items()}
        for text in headers.values():
            secrets.note(text.rpartition(" ")[2])
        spec = replace(spec, headers=headers)
    with choices.checking("address", name):
        return feed_for(replace(spec, address=_located(address, folder, secrets), name=name))
    return None
