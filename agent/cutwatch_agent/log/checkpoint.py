"""A checkpoint: all that it takes to carry on, or to verify, from one epoch."""

import zlib
from collections.abc import Hashable
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np

from cutwatch import Config
from cutwatch.engine import Integers, Position, core_settings
from cutwatch_agent.log.labels import read_label, stored_label
from cutwatch_agent.log.reach_fields import reach_fields, read_reach
from cutwatch_agent.model.bookmark import Bookmark, Origin, ReadPosition, SplitOrMerge
from cutwatch_agent.model.options import Repeats, Rules
from cutwatch_agent.model.told import Delivery, Told


@dataclass(frozen=True)
class Checkpoint:
    position: Position
    bookmark: Bookmark
    is_reload: bool  # A fresh engine was loaded with G, so H is new.
    config: Config
    rules: Rules
    threshold: Decimal | None
    decimals: int
    labels: list[Hashable]
    vertices: Integers
    links: Integers  # Sorted rows of (u, v, capacity, time last seen).
    h_edges: Integers
    told: Told
    follows_gap: bool = False  # The epochs since the entry before could not be written.
    warning_threshold: Decimal | None = None


def pack_integers(*arrays: Integers) -> bytes:
    return zlib.compress(b"".join(array.astype("<i8").tobytes() for array in arrays), level=1)


def unpack_integers(data: bytes, count: int) -> Integers:
    unpacker = zlib.decompressobj()
    raw = unpacker.decompress(data, 8 * count + 1)
    if len(raw) != 8 * count:
        raise ValueError("an array has the wrong length")
    return np.frombuffer(raw, "<i8").astype(np.int64)


def position_fields(position: Position) -> dict[str, Any]:
    return {
        "epoch": position.epoch,
        "digest": f"{position.digest:016x}",
        "witness": position.head.hex(),
    }


def read_position(fields: dict[str, Any]) -> Position:
    return Position(fields["epoch"], int(fields["digest"], 16), bytes.fromhex(fields["witness"]))


def bookmark_fields(bookmark: Bookmark) -> dict[str, Any]:
    fields: dict[str, Any] = {
        "time": bookmark.time,
        "time_style": bookmark.time_style,
        "input": vars(bookmark.read.origin),
        "rows_done": bookmark.read.rows_done,
        "fingerprint": bookmark.read.fingerprint,
        "is_mid_instant": bookmark.is_mid_instant,
    }
    return fields | ({"unfinished": vars(bookmark.unfinished)} if bookmark.unfinished else {})


def read_bookmark(fields: dict[str, Any]) -> Bookmark:
    read = ReadPosition(
        Origin(**fields.get("input", {})), fields["rows_done"], fields["fingerprint"]
    )
    unfinished = SplitOrMerge(**fields["unfinished"]) if "unfinished" in fields else None
    return Bookmark(
        fields["time"], fields["time_style"], read, fields["is_mid_instant"], unfinished
    )


def read_rules(fields: dict[str, Any]) -> Rules:
    return replace(Rules(**fields), repeats=Repeats(fields["repeats"]))


def _read_told(fields: dict[str, Any]) -> Told:
    """Version 1 has none."""
    if "told" not in fields:
        return Told()
    told = fields["told"]
    undelivered = {each[0]: Delivery(*each) for each in told["undelivered"]}
    reach = read_reach(told["reach"], fields["rules"]["window"]) if told.get("reach") else None
    return Told(told["decision"], told["stale"], undelivered, reach, told.get("is_warned", False))


def _told_fields(told: Told) -> dict[str, Any]:
    return vars(told) | {
        "undelivered": list(told.undelivered.values()),
        "reach": told.reach and reach_fields(told.reach),
    }


def _text_of(amount: Decimal | None) -> str | None:
    return None if amount is None else str(amount)


def _amount_in(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)


def encode_checkpoint(saved: Checkpoint) -> tuple[dict[str, Any], bytes]:
    fields = {
        **position_fields(saved.position),
        "mark": bookmark_fields(saved.bookmark),
        "is_reload": saved.is_reload,
        "config": core_settings(saved.config),
        "rules": asdict(saved.rules),
        "threshold": _text_of(saved.threshold),
        "warning_threshold": _text_of(saved.warning_threshold),
        "decimals": saved.decimals,
        "labels": [each if type(each) is str else stored_label(each) for each in saved.labels],
        "told": _told_fields(saved.told),
        "follows_gap": saved.follows_gap,
        "counts": [len(saved.vertices), len(saved.links), len(saved.h_edges)],
    }
    return fields, pack_integers(saved.vertices, saved.links, saved.h_edges)


def decode_checkpoint(fields: dict[str, Any], data: bytes) -> Checkpoint:
    vertices, links, h_edges = fields["counts"]
    numbers = unpack_integers(data, vertices + 4 * links + 3 * h_edges)
    return Checkpoint(
        position=read_position(fields),
        bookmark=read_bookmark(fields["mark"]),
        is_reload=fields["is_reload"],
        config=Config(**{"engine_version": 1} | fields["config"]),
        rules=read_rules(fields["rules"]),
        threshold=_amount_in(fields["threshold"]),
        warning_threshold=_amount_in(fields.get("warning_threshold")),
        decimals=fields["decimals"],
        labels=list(map(read_label, fields["labels"])),
        told=_read_told(fields),
        follows_gap=fields.get("follows_gap", False),
        vertices=numbers[:vertices],
        links=numbers[vertices : vertices + 4 * links].reshape(-1, 4),
        h_edges=numbers[vertices + 4 * links :].reshape(-1, 3),
    )
