"""Whole maps: several inputs, and maps in a row."""

import json
import re

import pytest

from cutwatch_agent import InputError, Monitor, read_graph
from feeds import MAP_FORMATS, RING, decisions, netjson, running, warnings
from support import cutwatch, json_lines, of_kind, write

PATH = RING[1:]


@pytest.mark.parametrize("form", MAP_FORMATS)
def test_each_map_on_a_pipe_is_judged_as_soon_as_it_is_whole(form):
    with running("-", "--threshold", 2) as run:
        for links, decision in [(RING, "permit"), (PATH, "deny"), (RING, "permit")]:
            run.send(form(links))
            assert run.until("decision")["decision"] == decision
        run.process.stdin.close()
        assert run.until("summary")["epochs"] == 4 + 4 + 1 + 1


@pytest.mark.parametrize("form", MAP_FORMATS)
def test_maps_in_a_row_need_no_pause(form, run_piped):
    events = run_piped(map(form, [RING, RING, PATH, RING] * 300), "--threshold", 2)
    assert decisions(events) == ["permit", *["deny", "permit"] * 300]


@pytest.mark.parametrize("form", MAP_FORMATS)
def test_half_a_map_changes_no_link_and_costs_no_other_map(form, run_piped):
    whole = form(RING)
    for length in range(len(whole) // 2, len(whole) - 5, 7):
        texts = [whole, whole[:length] + "\n", form(PATH), whole]
        events = run_piped(texts, "--threshold", 2, "--skip-bad-rows")
        assert (decisions(events), events[-1]["epochs"]) == (["permit", "deny", "permit"], 10)
        assert "(map 2)" in warnings(events)[0]
    with pytest.raises(InputError, match=r"\(map 2\)"):
        run_piped(texts)


def timed_maps(folder):
    maps = [
        (RING, "2026-03-01T10:00:00+0100"),
        (PATH, "2026-03-01T10:05:00+0100"),
        (RING, "2026-03-01T10:09:00+0100"),
    ]
    return [
        write(folder / f"{at}.json", netjson(links, timestamp=time))
        for at, (links, time) in enumerate(maps)
    ]


def test_several_maps_replace_each_other_at_their_own_times(tmp_path):
    events = json_lines("run", *timed_maps(tmp_path), "--threshold", 2, "--window", 60)
    assert [(e["time"], e["epoch"], e["decision"]) for e in of_kind(events, "decision")] == [
        ("2026-03-01 09:00:00", 8, "permit"),
        ("2026-03-01 09:05:00", 9, "deny"),
        ("2026-03-01 09:09:00", 10, "permit"),
    ]


def test_maps_out_of_order_are_warned_of(tmp_path):
    events = json_lines("run", *timed_maps(tmp_path)[:0:-1], "--threshold", 2)
    assert (decisions(events), len(warnings(events))) == (["permit", "deny"], 1)


def test_a_resumed_run_goes_on_after_the_last_map_that_it_took(tmp_path):
    maps, options = timed_maps(tmp_path), ["--threshold", 2, "--log", tmp_path / "log", "--resume"]
    cutwatch("run", *maps[:2], *options)
    events = json_lines("run", *maps, *options)
    assert (decisions(events), events[-1]["epochs"]) == (["deny", "permit"], 10)
    assert json_lines("verify", tmp_path / "log", "--rerun")[0]["valid"]


def test_a_plain_list_among_several_inputs_is_a_map_and_a_stream_is_not(tmp_path):
    ring, path = (
        write(tmp_path / f"{len(links)}.txt", "".join(f"{u} {v}\n" for u, v in links))
        for links in (RING, PATH)
    )
    result = cutwatch("run", ring, path, "-", "--threshold", 2, input="+ a b\n")
    assert re.findall("OK|ALARM|HEALED", result.stdout) == ["OK", "ALARM", "HEALED"]
    assert result.stderr.count("a whole map") == 2


def test_a_bad_input_is_found_before_anything_runs(tmp_path):
    result = cutwatch("run", *timed_maps(tmp_path), tmp_path / "absent.json", status=2)
    assert (result.stdout, "absent.json: cannot be read" in result.stderr) == ("", True)


def test_the_freifunk_maps_replace_each_other(data_dir):
    maps = [data_dir / f"freifunk-{city}-meshviewer.json" for city in ("munich", "leipzig")]
    both, last = (json_lines("run", *files, "--forget-isolated")[-1] for files in (maps, maps[1:]))
    assert all(both[key] == last[key] for key in ("vertices", "edges", "min_cut", "time"))


def mesh(**hostnames):
    """A ring, with the first node as its gateway."""
    ids = list(hostnames)
    nodes = [{"node_id": id, "hostname": hostnames[id], "is_gateway": id == ids[0]} for id in ids]
    listed = [{"source": id, "target": ids[at - 1], "source_tq": 1} for at, id in enumerate(ids)]
    return json.dumps({"nodes": nodes, "links": listed})


@pytest.mark.parametrize(
    "later",
    [
        {"x": "uplink", "y": "attic", "z": "cafe"},
        {"x": "gw", "y": "cafe", "z": "roof"},
        {"x": "gw", "y": "cafe", "z": "cafe"},
        {"x": "gw", "new": "roof", "z": "cafe"},
    ],
    ids=["renamed", "swapped", "repeated", "replaced"],
)
def test_a_node_stays_one_whatever_later_maps_call_it(run_piped, later):
    maps = [mesh(x="gw", y="roof", z="cafe"), mesh(**later), mesh(**later)]
    events = run_piped(maps, "--gateway", "auto")
    assert [events[-1][key] for key in ("epochs", "vertices", "ok", "incidents")] == [6, 3, 3, 0]


def test_a_new_node_cannot_take_the_label_of_one_that_was_renamed(tmp_path):
    maps = mesh(x="gw", y="roof", z="cafe"), mesh(x="gw", y="attic", z="cafe", w="roof")
    with Monitor() as monitor:
        for text in maps:
            monitor.replace(read_graph(write(tmp_path / "map", text)))
        assert monitor.graph().labels == ["gw", "roof", "cafe", "roof (w)"]


@pytest.mark.parametrize("text", ['{"nodes": ["a\tb"]}', '{"nodes": ["a'])
def test_bad_json_is_told_in_whole_sentences(refusal, text):
    assert re.search(r"(character|string)\. Export", refusal(text))
