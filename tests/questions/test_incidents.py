"""Incidents, case by case, as a program sees them."""

from datetime import timedelta
from decimal import Decimal

import networkx
import pytest

from cutwatch import Config
from cutwatch_agent import Graph, InputError, Monitor
from cutwatch_agent.model.clock import Clock
from support import of_kind

RING = ["gw a", "a b", "b c", "c d", "d gw"]
LEAVES = ["a leaf-a", "c leaf-c"]
RELAY = ["a relay", "b relay", "relay x", "relay y", "y z"]


def graph_of(links):
    return Graph.from_networkx(networkx.MultiGraph([link.split() for link in links]))


class Watched:
    def __init__(self, links, time=None, gateways=("gw",), **options):
        self.monitor, self.events = Monitor(gateways=gateways, **options), []
        self.monitor.on_event(self.events.append)
        self.monitor.replace(graph_of(links), time)

    def set(self, links, capacity, time=None):
        with self.monitor.together(time):
            for link in links:
                self.monitor.set_link(*link.split(), capacity)
        return self.news()

    def news(self):
        incidents = of_kind(self.events, "incident")
        self.events.clear()
        return incidents

    def at(self, time):
        self.monitor.advance(time)
        return self.news()


def gist(incidents):
    return [
        (
            each["id"],
            each["status"],
            " ".join(sorted(each["weak"])),
            " ".join(sorted(each["cut_off"])),
        )
        for each in incidents
    ]


def named(links):
    return sorted(" ".join(sorted(link[:2])) for link in links)


def test_leaves_and_dead_nodes_raise_nothing_and_hide_nothing():
    watched = Watched([*RING, *LEAVES, "far away"])
    reach = watched.monitor.reach()
    assert (len(reach.ok), reach.weak, reach.cut_off) == (5, ["leaf-a", "leaf-c"], ["far", "away"])
    assert watched.news() == watched.monitor.incidents() == []
    (incident,) = watched.set(["b c"], 0)
    assert gist([incident]) == [(1, "open", "a b c d", "")]
    assert (incident["causes"], incident["down"]) == ([("b", "c", 1, 0)], [])
    assert {"a gw", "d gw"} <= set(named(incident["cut_edges"]))
    assert watched.monitor.incidents() == [incident]
    (closed,) = watched.set(["b c"], 1)
    assert (gist([closed]), closed["recovered"]) == ([(1, "closed", "", "")], list("abcd"))


def test_a_dead_relay_is_down_and_its_leaves_are_behind_it():
    (incident,) = Watched(RING + RELAY).set(RELAY[:4], 0)
    assert gist([incident]) == [(1, "open", "", "relay x y z")]
    assert (incident["down"], named(incident["causes"])) == (["relay"], RELAY[:4])


@pytest.mark.parametrize(
    ("links", "fallen", "down"),
    [
        (RING, ["gw a", "d gw"], ["gw"]),
        (RING, RING, ["gw"]),  # A map that lists only what can be reached.
        (["gw relay", "relay x", "relay y"], ["gw relay", "relay x", "relay y"], ["relay"]),
        (RING + RELAY, RELAY[:2], []),
    ],
)
def test_who_is_down(links, fallen, down):
    (incident,) = Watched(links).set(fallen, 0)
    assert incident["down"] == down


def test_a_node_turns_out_down_when_its_last_link_goes():
    watched = Watched(RING + RELAY)
    told = [event for link in RELAY[:4] for event in watched.set([link], 0)]
    assert [(each["id"], each["down"]) for each in told] == [(1, []), (1, []), (1, ["relay"])]


@pytest.mark.parametrize("hold", [0, 30])
def test_a_node_with_a_link_again_is_no_longer_called_down(hold):
    watched = Watched([*RING, "a relay", "relay x"], time=0, hold=hold)
    (opened,) = watched.set(["a relay", "relay x"], 0, 100) + watched.at(150)
    (changed,) = watched.set(["relay x"], 1, 200) + watched.at(300)
    assert (opened["down"], changed["down"], changed["time"]) == (["relay"], [], 200 + hold)
    assert named(changed["causes"]) == ["a relay"]


def test_links_that_return_one_by_one_within_the_hold_are_one_piece_of_news():
    watched = Watched([*RING, "a relay", "relay x"], time=0, hold=30)
    watched.set(["a relay", "relay x"], 0, 100)
    watched.at(150)
    told = watched.set(["relay x"], 1, 200) + watched.set(["a relay"], 1, 210) + watched.at(300)
    assert gist(told) == [(1, "closed", "", "")]


def test_a_second_break_of_a_ring_makes_its_incident_worse():
    watched = Watched(RING + LEAVES)
    watched.set(["b c"], 0)
    (changed,) = watched.set(["d gw"], 0)
    assert gist([changed]) == [(1, "changed", "a b", "c d leaf-c")]
    assert named(changed["causes"]) == ["b c", "d gw"]
    (changed,) = watched.set(["b c"], 1)
    assert gist([changed]) == [(1, "changed", "a b c d", "")]
    assert (named(changed["causes"]), changed["recovered"]) == (["d gw"], ["leaf-c"])


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize("pair", [LEAVES, ["c leaf-c", "b c"], ["b c", "c leaf-c"]])
def test_unrelated_failures_give_an_incident_each(pair, together):
    watched = Watched(RING + LEAVES)
    told = watched.set(pair, 0) if together else watched.set(pair[:1], 0) + watched.set(pair[1:], 0)
    assert [each["status"] for each in told] == ["open", "open"]
    assert sorted(link for each in told for link in named(each["causes"])) == sorted(pair)


def test_a_leafs_old_outage_does_not_swallow_the_death_of_its_relay():
    watched = Watched(RING + RELAY)
    watched.set(["relay x"], 0)
    (incident,) = watched.set(["a relay", "b relay", "relay y"], 0)
    assert (gist([incident]), incident["down"]) == ([(2, "open", "", "relay y z")], ["relay"])
    assert "relay x" not in named(incident["causes"])


def test_an_old_harmless_failure_is_no_cause():
    watched = Watched([*RING, "b d"])
    assert watched.set(["b d"], 0) == []
    assert named(watched.set(["b c"], 0)[0]["causes"]) == ["b c"]


def test_capacities_count_against_a_threshold_in_any_units():
    watched = Watched(["gw a", "a b"], threshold="0.5")
    assert watched.set(["gw a"], "0.6") == []
    (incident,) = watched.set(["gw a"], "0.45")
    assert incident["causes"] == [("gw", "a", Decimal("0.6"), Decimal("0.45"))]
    assert watched.set(["a b"], "0.987654") == []
    assert watched.monitor.incidents() == [incident]


def test_paths_count_parallel_links_and_not_capacities():
    watched = Watched(["gw a", "gw a", "a b"])
    watched.set(["a b"], 100)
    assert watched.monitor.reach().weak == ["b"]
    watched.monitor.replace(graph_of(["gw a", "a b"]))
    assert watched.news()[0]["causes"] == [("gw", "a", 2, 1)]


def test_the_hold_time_opens_and_closes_an_incident_and_rides_out_flaps():
    watched = Watched(RING, 0, hold=timedelta(seconds=30))
    assert watched.set(["b c"], 0, 100) + watched.set(["b c"], 1, 129) + watched.at(199) == []
    assert watched.set(["b c"], 0, 200) + watched.at(229) == []
    assert [(each["status"], each["time"]) for each in watched.at(250)] == [("open", 230)]
    flaps = [watched.set(["b c"], int(time % 20 == 0), time) for time in range(300, 410, 10)]
    assert not any(flaps)
    (closed,) = watched.at(1000)
    assert (closed["status"], closed["time"], closed["since"]) == ("closed", 430, 230)


def test_a_state_that_was_not_held_is_no_normal():
    watched = Watched(RING, 0, hold=30)
    assert watched.set(["b c"], 0, 29) + watched.at(1000) == []


def test_links_that_expire_one_by_one_give_one_incident():
    watched = Watched(RING + RELAY, 0, hold=10, window=45)
    for time in range(5, 300, 10):
        for delay, link in enumerate(RING + RELAY[::-1]):
            if time < 100 or "relay" not in link:
                watched.monitor.set_link(*link.split(), time=time + delay)
    (incident,) = watched.news()
    assert (gist([incident]), incident["down"]) == ([(1, "open", "", "relay x y z")], ["relay"])


def test_a_clock_step_neither_hastens_nor_delays_an_incident():
    watched = Watched(RING, 10_000, hold=30)
    watched.set(["b c"], 0, 10_100)
    told = [each for time in range(6500, 6560, 2) for each in watched.set(["gw a"], 1, time)]
    assert [each["status"] for each in told] == ["open"]
    assert 6530 <= told[0]["time"] <= 6542  # The first few times were not believed.


def test_without_times_the_hold_runs_on_the_wall_clock(monkeypatch):
    seconds = [0]
    monkeypatch.setattr(Clock, "monotonic", lambda self: seconds[0])
    watched = Watched(RING, hold=30)
    seconds[0] = 40
    assert watched.set(["b c"], 0) == watched.monitor.incidents() == []
    seconds[0] = 71
    assert gist(watched.monitor.incidents()) == gist(watched.news()) == [(1, "open", "a b c d", "")]


def test_what_came_before_the_first_time_counts_as_held():
    watched = Watched(RING, hold=30)
    watched.set(["b c"], 0, 5)
    assert [each["time"] for each in watched.at(100)] == [35]


def test_an_accepted_incident_is_the_new_normal_until_things_are_better():
    watched = Watched(RING)
    watched.set(["b c"], 0)
    watched.monitor.accept(1)
    (closed,) = watched.news()
    assert (closed["status"], closed["accepted"]) == ("closed", list("abcd"))
    assert gist(watched.set(["a b"], 0)) == [(2, "open", "", "b")]
    assert gist(watched.set(["a b", "b c"], 1)) == [(2, "closed", "", "")]
    assert gist(watched.set(["b c"], 0)) == [(3, "open", "a b c d", "")]
    with pytest.raises(InputError, match="Those that are open: 3"):
        watched.monitor.accept(1)


def test_an_incident_is_accepted_after_a_set_time():
    watched = Watched(RING, 0, accept_after=600)
    watched.set(["b c"], 0, 100)
    assert watched.at(699) == []
    assert [(each["time"], each["accepted"]) for each in watched.at(900)] == [(700, list("abcd"))]


def test_a_forgotten_node_is_no_victim_but_may_be_the_cause():
    watched = Watched(RING + RELAY, forget_isolated=True, max_vertices=9)
    (incident,) = watched.set(RELAY[:4], 0)
    assert (gist([incident]), incident["down"]) == ([(1, "open", "", "y z")], ["relay"])
    assert watched.set(["a new", "a newer"], 1) == []  # They take the ids of relay and x.
    assert "new" not in str(watched.monitor.incidents())
    assert gist(watched.set(["y z"], 0)) == [(1, "closed", "", "")]


def test_a_split_can_cause_an_incident_and_a_merge_can_end_it():
    watched = Watched(RING)
    watched.monitor.split_node("b", "half", ["c"])
    assert gist(watched.news()) == [(1, "open", "a b c d", "")]
    watched.monitor.merge_nodes("half", "b")
    assert gist(watched.news()) == [(1, "closed", "", "")]


def test_a_gateway_may_appear_late():
    watched = Watched(["a b", "b gateway"])
    (warning,) = of_kind(watched.events, "warning")
    assert 'no node "gw". The nearest: "gateway"' in warning["message"]
    assert watched.monitor.reach().cut_off == ["a", "b", "gateway"]
    assert watched.set(["gw a", "gw b"], 1) == []
    assert watched.monitor.reach().ok == ["a", "b", "gw"]


def test_an_answer_is_exact_under_a_budget():
    ring = [f"n{at} n{(at + 1) % 200}" for at in range(200)]
    watched = Watched(ring, 0, ["n0"], hold=5, config=Config(gate_budget=8))
    assert len(watched.monitor.reach().ok) == 200
    watched.set(["n70 n71"], 0, 10)
    assert len(watched.monitor.reach().weak) == 199
    assert [len(each["weak"]) for each in watched.at(20)] == [199]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gateways": "roof"}, "must be a list of nodes"),
        ({"gateways": ["a"], "paths": 0}, "whole number from 1 up"),
        ({"gateways": ["a"], "paths": 2, "threshold": 2}, "Choose one"),
        ({"gateways": ["a"], "hold": -1}, "seconds from 0 up"),
        ({"hold": 30}, "need a gateway"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Monitor(**options)


def test_reach_needs_gateways():
    with pytest.raises(InputError, match="pass gateways"):
        Monitor().reach()
