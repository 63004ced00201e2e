"""Splits and merges, from a stream's lines and the Monitor to the log."""

import io
import json
import random
import shutil
from decimal import Decimal

import pytest

from cutwatch import (
    CapacityError,
    Decision,
    GraphFullError,
    MissingEdgeError,
    VertexError,
)
from cutwatch._native import NativeEngine
from cutwatch_agent import InputError, Monitor, read_graph
from cutwatch_agent.log.history import History
from cutwatch_agent.log.rerun import rerun
from cutwatch_agent.log.verification import verify
from log_bytes import final_state, join_entries, split_entries
from support import ROOT, Model, cutwatch, cutwatch_here, json_lines, of_kind, write

TIMED = ["--format", "stream", "--columns", "time,op,u,v,cap"]
STAR = "+ a b 2\n+ a c 3\n+ a d 4\n+ b c 5\n"


class ChangingModel(Model):
    """Makes up its own history, an instant a step."""

    def __init__(self, seed, window=None, forget=False):
        super().__init__()
        self.seen, self.moved = {}, 0
        self._chance, self._window, self._forget = random.Random(seed), window, forget

    def move(self, v, to, neighbours):
        for far in set(neighbours) - {to}:
            old, new = tuple(sorted((v, far))), tuple(sorted((to, far)))
            self.seen[new] = max(self.seen[old], self.seen[new] if new in self.edges else 0)
            self.moved += new not in self.edges
        super().move(v, to, neighbours)

    def _expire(self, before):
        for link in list(self.edges):
            if self._window and self.seen[link] + self._window < before:
                self.set(*link, 0)
        if self._forget:
            self.vertices = {end for link in self.edges for end in link}

    def _change(self, now):
        chance, names = self._chance, {f"n{at}" for at in range(9)}
        present, unused, roll = (
            sorted(self.vertices),
            sorted(names - self.vertices),
            chance.random(),
        )
        if roll < 0.15 and present and unused:
            v, part = chance.choice(present), chance.choice(unused)
            neighbours = [far for far in self.neighbours(v) if chance.random() < 0.6]
            self.move(v, part, neighbours)
            return "split", v, part, *neighbours
        if roll < 0.3 and len(present) > 3:
            v, into = chance.sample(present, 2)
            self.merge(v, into)
            return "merge", v, into
        link, capacity = tuple(sorted(chance.sample(sorted(names), 2))), chance.randint(1, 9)
        self.set(*link, capacity)
        self.seen[link] = now
        return "+", *link, capacity

    def steps(self, count):
        for now in range(count):
            self._expire(before=now)
            step = self._change(now)
            self._expire(before=now + 1)
            yield now, step

    def verdict(self, threshold):
        if len(self.vertices) < 2:
            return "defer"
        return "permit" if self.min_cut() >= threshold else "deny"


def as_line(*cells):
    return " ".join(map(str, cells)) + "\n"


def stream_of(network, count, is_timed=False):
    return "".join(as_line(*[now] * is_timed, *step) for now, step in network.steps(count))


def assert_same(graph, model):
    names = graph.labels
    rows = [(names[u], names[v], capacity) for u, v, capacity in graph.edges.tolist()]
    assert (Model(rows).rows(), set(names)) == (model.rows(), model.vertices)
    assert graph.edges.tolist() == Model(graph.edges.tolist()).rows()


@pytest.fixture
def run(capsys):
    """Runs in this process, which is quicker, and gives the events."""

    def run(file, reading=(), log=None, **options):
        named = {"--" + key.replace("_", "-"): value for key, value in options.items()}
        given = [
            key if value is True else f"{key}={value}" for key, value in named.items() if value
        ]
        logged = ["--log", log, "--sync-every", 1000] if log else []
        cutwatch_here("run", file, "-k", 1, "--json", *reading, *logged, *given)
        return [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    return run


@pytest.fixture
def pipe(monkeypatch):
    def pipe(text):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        return "-"

    return pipe


@pytest.mark.parametrize("forget", [False, True])
@pytest.mark.parametrize("is_live", [False, True])
def test_each_line_is_judged_once_and_logged(run, pipe, tmp_path, forget, is_live):
    network, text, expected = ChangingModel(1, forget=forget), "", ["defer"]
    for _, step in network.steps(700):
        text += as_line(*step)
        expected += {network.verdict(6)} - {expected[-1]}
    file, log = pipe(text) if is_live else write(tmp_path / "in", text), tmp_path / "log"
    events = run(file, log=log, threshold="6", forget_isolated=forget)
    assert [event["decision"] for event in of_kind(events, "decision")] == expected[1:]
    assert len(expected) > 40
    assert events[-1]["moved_edges"] == network.moved
    links = {(frozenset(link), capacity, 0) for link, capacity in network.edges.items()}
    assert final_state(log) == (links, network.vertices)
    found = verify(History(log, b""), rerun=rerun)
    assert (found.problem, found.rerun_epochs) == (None, events[-1]["epochs"])


def test_the_final_graph_of_a_file(tmp_path):
    for seed in range(10):
        network = ChangingModel(seed)
        file = write(tmp_path / "in", stream_of(network, 150))
        assert_same(read_graph(file), network)
    (cut,) = json_lines("mincut", file)
    assert (cut["value"], cut["edges"]) == (network.min_cut(), len(network.edges))


def test_a_split_may_list_more_neighbours_than_a_batch_has_rows(run, tmp_path):
    leaves = [f"n{at}" for at in range(5000)]
    text = "".join(f"+ hub {leaf}\n" for leaf in leaves) + as_line("split hub new", *leaves[1:])
    summary = run(write(tmp_path / "in", text))[-1]
    assert (summary["moved_edges"], sorted(summary["side"])) == (4999, ["hub", "n0"])


def test_a_file_sizes_the_arena_for_links_that_move_off_their_pair(run, tmp_path):
    text = "".join(f"+ a b\nsplit a p{at} b\n" for at in range(20))
    assert run(write(tmp_path / "in", text))[-1]["edges"] == 20


@pytest.mark.parametrize("forget", [False, True])
@pytest.mark.parametrize("window", [None, 25])
def test_a_monitor_follows_the_model(window, forget):
    network = ChangingModel(2, window, forget)
    monitor = Monitor(6, window=window, forget_isolated=forget, max_vertices=9)
    for now, (operation, u, v, *rest) in network.steps(500):
        with monitor.together(now):
            if operation == "split":
                monitor.split_node(u, v, iter(rest))
            elif operation == "merge":
                monitor.merge_nodes(u, v)
            else:
                monitor.set_link(u, v, *rest)
        assert_same(monitor.graph(), network)
        assert monitor.decision.value == network.verdict(6)


def test_a_monitor_refuses_without_a_change_and_reuses_ids():
    monitor = Monitor(max_vertices=3)
    monitor.set_link("a", "b", 2**52)
    monitor.set_link("b", 3, 1)
    before = monitor.graph()
    for error, call, arguments in [
        (VertexError, monitor.split_node, ("x", "y", [])),
        (VertexError, monitor.split_node, ("a", 3, ["b"])),
        (MissingEdgeError, monitor.split_node, ("a", "y", ["b", 3])),
        (InputError, monitor.split_node, ("a", "y", "b")),
        (GraphFullError, monitor.split_node, ("a", "y", ["b"])),
        (VertexError, monitor.merge_nodes, ("a", "a")),
        (CapacityError, monitor.merge_nodes, ("a", 3)),
    ]:
        with pytest.raises(error):
            call(*arguments)
        assert monitor.graph() == before
    with monitor.together():
        monitor.merge_nodes("a", "b")
        monitor.split_node("b", "y", [3])
    assert (monitor.decision, monitor.min_cut().side) == (Decision.DENY, ["b"])


def test_finer_capacities_after_a_merge_keep_its_sum():
    monitor = Monitor()
    monitor.set_link("a", "c", 1)
    monitor.set_link("b", "c", 2)
    with monitor.together():
        monitor.merge_nodes("a", "b")
        monitor.set_link("c", "d", 3.25)
    assert monitor.min_cut().value == Decimal(3)
    assert monitor.graph().decimals == 2


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("split x y", 'node "x" is not in the graph. Check'),
        ("merge a x", 'node "x" is not in the graph. Check'),
        ("split a d b", 'node "d" is in the graph already. Give'),
        ("split a a b", 'node "a" is in the graph already. Give'),
        ("split b y c d", 'there is no link from "b" to "d". List'),
        ("split b y b", 'there is no link from "b" to "b". List'),
        ("merge a a", 'node "a" cannot be merged into itself. Name'),
        ("split a", "found 2 cells. Write it as: split NODE PART"),
        ("merge a", "found 2 cells. Write it as: merge NODE INTO"),
        ("merge a b c", "found 4 cells. Write it as: merge NODE INTO"),
        ("merge d b", f'the links from "d" and "b" to "c" add up to more than .*{2**52}. Use'),
    ],
)
def test_a_bad_line_is_named_and_not_begun(run, pipe, tmp_path, line, words):
    text, log = f"{STAR}+ c d {2**52}\n{line}\n+ e f\n", tmp_path / "log"
    with pytest.raises(InputError, match=f"in:6: {words}"):
        read_graph(write(tmp_path / "in", text))
    with pytest.raises(InputError, match=f"<stdin>:6: {words}"):
        run(pipe(text), log=log)
    found = verify(History(log, b""))
    assert (found.problem, found.position.epoch) == (None, 5)


def test_a_sum_onto_a_moved_link_cannot_pass_the_limit(tmp_path):
    file = write(tmp_path / "in", f"+ a b {2**52}\nsplit a c b\n+ c b 1\n")
    with pytest.raises(InputError, match="in:3: a capacity is too large"):
        read_graph(file, repeats="sum")


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("split zadar 3\nmerge split 4\n", ["split", "zadar", "merge"]),
        ("split zadar road\nzadar pula ferry\n", ["split", "zadar", "pula"]),
        ("+ split merge\nsplit split 7 merge # a comment\n", ["split", "merge", "7"]),
        ('+ a "b c"\nSPLIT a "d e" "b c" "b c"\nMerge a "d e"\n', ["b c", "d e"]),
    ],
)
def test_the_words_are_labels_anywhere_else(tmp_path, text, labels):
    assert read_graph(write(tmp_path / "in", text)).labels == labels


def test_a_resumed_stream_may_open_with_a_merge(run, pipe, tmp_path):
    log = tmp_path / "log"
    run(pipe(STAR + "+ 1 2\n+ 3 4\n"), log=log)
    assert run(pipe("merge a b\n"), log=log, resume=True)[-1]["vertices"] == 7
    assert run(pipe("merge 1 2\n- 3 4\n"), log=log, resume=True)[-1]["vertices"] == 6
    with pytest.raises(InputError, match="Pass --format stream or --format edgelist"):
        run(pipe("merge 3 4\n"), log=log, resume=True)


@pytest.fixture
def entry_per_epoch(monkeypatch):
    """As a slow board may give it, so that a log can stop after any epoch."""
    whole = NativeEngine.run

    def run(engine, updates, want):
        for at in range(len(updates)):
            yield from whole(engine, updates[at : at + 1], want)

    monkeypatch.setattr(NativeEngine, "run", run)


def stops_within_a_line(log):
    entries = list(split_entries(log.read_bytes()))
    for at, (_, fields, _) in enumerate(entries):
        if "unfinished" in fields.get("mark", ()):
            yield entries[: at + 1]


@pytest.mark.usefixtures("entry_per_epoch")
@pytest.mark.parametrize("is_timed", [False, True])
def test_a_log_that_stops_within_a_line_resumes(run, tmp_path, is_timed):
    network, log = (
        ChangingModel(4, window=20 if is_timed else None, forget=is_timed),
        tmp_path / "log",
    )
    file = write(tmp_path / "in", stream_of(network, 45, is_timed))
    options = {"reading": TIMED, "window": "20", "forget_isolated": True} if is_timed else {}
    whole = run(file, log=log, threshold="4", **options)
    expected, stops = final_state(log), list(stops_within_a_line(log))
    assert {(link, cap) for link, cap, _ in expected[0]} == {
        (frozenset(link), cap) for link, cap in network.edges.items()
    }
    assert len(stops) > 15
    for entries in stops[::3]:
        log.write_bytes(join_entries(entries))
        events = run(file, log=log, resume=True, **options)
        assert final_state(log) == expected
        assert events[-1]["epochs"] == whole[-1]["epochs"]
        assert verify(History(log, b""), rerun=rerun).problem is None


@pytest.mark.usefixtures("entry_per_epoch")
@pytest.mark.parametrize("line", ["split a e b c d", "merge a b"])
def test_the_log_alone_finishes_the_line(run, pipe, tmp_path, line):
    log = tmp_path / "log"
    whole = run(pipe(f"{STAR}{line}\n"), log=log, threshold="4")
    expected, stops = final_state(log), list(stops_within_a_line(log))
    assert len(stops) == 3
    for entries in stops:
        log.write_bytes(join_entries(entries))
        (told,) = of_kind(run(pipe(""), log=log, resume=True), "decision")
        assert (told["epoch"], told["decision"]) == (8, whole[-1]["decision"])
        assert final_state(log) == expected
    stops[0][-1][1]["mark"]["unfinished"]["neighbours"] = [0]
    log.write_bytes(join_entries(stops[0]))
    assert "does not fit G" in verify(History(log, b"")).problem


@pytest.mark.usefixtures("entry_per_epoch")
def test_a_resumed_split_is_judged_before_the_next_time(run, tmp_path):
    file, log = (
        write(tmp_path / "in", "1 + a b\n1 + a c\n2 split a d b\n3 + a d\n"),
        tmp_path / "log",
    )
    run(file, TIMED, log)
    log.write_bytes(join_entries(next(stops_within_a_line(log))))
    told = of_kind(run(file, TIMED, log, resume=True), "decision")
    assert [(event["time"], event["decision"]) for event in told] == [(2, "deny"), (3, "permit")]


def test_a_stored_log_with_moves_opens(run, pipe, tmp_path):
    """It stops within a split. Never rewrite it: users hold such files."""
    log = shutil.copy(ROOT / "tests/formats/version1-moves.cwlog", tmp_path / "log")
    found = verify(History(log, b""))
    assert (found.problem, found.position.epoch, found.position.digest) == (
        None,
        15,
        0xBFEABB89F1C0CCB5,
    )
    cutwatch("report", log, "-o", tmp_path / "page.html")
    assert '<dd id="moved">5</dd>' in (tmp_path / "page.html").read_text()
    run(pipe(""), log=log, resume=True)
    links = {("".join(sorted(link)), capacity) for link, capacity, _ in final_state(log)[0]}
    assert links == {("cf", 8), ("df", 4), ("be", 1)}


def test_a_timed_stream_is_never_taken_for_an_edge_list(tmp_path):
    file = write(tmp_path / "timed.txt", "0 + a b 1\n5 + b c 2\n10 split b z c\n20 merge z a\n")
    with pytest.raises(InputError, match=r":3: .*--format stream --columns time,op,u,v,cap"):
        read_graph(file)
    graph = read_graph(file, format="stream", columns="time,op,u,v,cap")
    assert sorted(graph.to_networkx().edges(data="weight")) == [("a", "b", 1), ("a", "c", 2)]
