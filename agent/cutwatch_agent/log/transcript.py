"""All that a log holds, as dictionaries in the user's labels, units and times."""

from collections.abc import Iterable, Iterator
from typing import Any

from cutwatch.engine import UPDATE_FIELDS, Kind, Placement, Record, core_settings
from cutwatch_agent.log.entries import Entry, EntryKind
from cutwatch_agent.log.replay import Replay
from cutwatch_agent.model.events import TimedEvent
from cutwatch_agent.model.legend import Legend
from cutwatch_agent.model.link_keys import edge_rows
from cutwatch_agent.model.units import unscale

Fields = dict[str, Any]


def _placement(placement: Placement, legend: Legend) -> Fields:
    u, v, cut_from, linked_into, promoted, demoted, pushed_out, weight = placement
    return {
        "u": legend.labels[u],
        "v": legend.labels[v],
        "cut_from": cut_from,
        "linked_into": linked_into,
        "promoted": promoted,
        "demoted": demoted,
        "pushed_out": pushed_out,
        "weight": None if weight is None else legend.amount(weight),
    }


def _update(record: Record, legend: Legend) -> Fields:
    ends = (record.u, record.v)[: UPDATE_FIELDS[record.kind]]
    fields: Fields = {"kind": record.kind.name.lower()}
    fields |= zip(("u", "v"), legend.nodes(ends), strict=False)
    if record.kind is Kind.INSERT:
        fields["capacity"] = legend.amount(record.capacity)
    elif record.kind is Kind.MOVE:
        fields["to"] = legend.labels[record.capacity]
    fields |= {
        "more": record.more,
        "h_changes": legend.links(record.h_changes),
        "placements": [_placement(each, legend) for each in record.placements],
        **record.recourse._asdict(),
        "moved_edges": record.moved_edges,
        "repair_pending": record.is_repair_pending,
    }
    if record.verdict:
        decision, lower, upper = record.verdict
        bounds = {"lower": legend.amount(lower), "upper": legend.amount(upper)}
        fields["verdict"] = {"decision": decision.value, **bounds}
    if record.states_digest is not None:
        fields["states_digest"] = f"{record.states_digest:08x}"
    return fields


class _Transcriber:
    def __init__(self, name: str) -> None:
        self._lines: list[Fields] = []
        self._replay = Replay(name, with_placements=True)
        self._replay.on_record, self._replay.on_event = self._take_record, self._take_event

    @property
    def _legend(self) -> Legend:
        replay = self._replay
        assert replay.base is not None
        return Legend(replay.labels, replay.base.decimals, replay.bookmark.time_style)

    def _add(self, event: str, time: int | None, fields: Fields) -> None:
        when = {"epoch": self._replay.epoch, "time": self._legend.time(time)}
        self._lines.append({"event": event, **when, **fields})

    def _take_record(self, record: Record, time: int | None) -> None:
        self._add("update", time, _update(record, self._legend))

    def _take_event(self, event: TimedEvent) -> None:
        self._lines.append(self._legend.event(event).as_dict())

    def _h(self) -> Fields:
        edges = self._legend.links(edge_rows(self._replay.h.weights).tolist())
        return {"digest": f"{self._replay.position.digest:016x}", "h": edges}

    def _checkpoint(self) -> Fields:
        saved, legend = self._replay.base, self._legend
        assert saved is not None
        window = saved.rules.window
        return {
            "reload": saved.is_reload,
            "follows_gap": saved.follows_gap,
            "threshold": saved.threshold,
            "warning_threshold": saved.warning_threshold,
            "counts_links": saved.rules.counts_links,
            "window": None if window is None else unscale(window, 6),
            "config": {
                key: x for key, x in core_settings(saved.config).items() if key != "threshold"
            },
            "nodes": legend.nodes(saved.vertices.tolist()),
            "links": legend.links(saved.links[:, :3].tolist()),
            **self._h(),
        }

    def lines_of(self, entry: Entry) -> list[Fields]:
        self._lines, replay = [], self._replay
        waiting = set(replay.told.undelivered)
        replay.feed(entry)
        time = replay.bookmark.time
        if entry.kind == EntryKind.CHECKPOINT:
            self._add("checkpoint", time, self._checkpoint())
        elif entry.kind == EntryKind.RESAMPLE:
            self._add("resample", time, self._h())
        elif entry.kind == EntryKind.END:
            self._add("end", time, {})
        elif entry.kind == EntryKind.DELIVERED:
            self._add("delivered", time, {"ids": entry.fields["ids"]})
        elif entry.kind == EntryKind.EVENT:
            for id in sorted(replay.told.undelivered.keys() - waiting):
                self._add("delivery", time, replay.told.undelivered[id]._asdict())
        return self._lines


def transcript(name: str, entries: Iterable[Entry]) -> Iterator[list[Fields]]:
    """An entry at a time, each once it has been checked as `verify` does."""
    return map(_Transcriber(name).lines_of, entries)
