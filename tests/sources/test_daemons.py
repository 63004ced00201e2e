"""What routing daemons and mesh maps say: links, aliases, gateways, coordinates, and damage."""

import json
from pathlib import Path

import pytest

from cutwatch_agent.model.graph import details_of
from cutwatch_agent.sources import limits
from cutwatch_agent.sources.formats.json_documents import load_documents
from feeds import decisions

CASES = Path(__file__).with_name("cases")
BIRD, FRR, TXTINFO, BATADV = (
    (CASES / name).read_text()
    for name in ("bird-ospf.txt", "frr-ospf.json", "olsr-txtinfo.txt", "batadv-vis.json")
)
ON_THE_SEGMENT = {f"10.0.0.{n}-10.1.0.0/24": "1" for n in (1, 2, 3)}


def gateways(reading):
    return details_of(reading.graph).gateways


def test_bird(read):
    reading = read(BIRD)
    assert reading.links == {"10.0.0.1-10.0.0.2": "2", **ON_THE_SEGMENT}
    assert gateways(reading) == ["10.0.0.1"]
    assert "10.0.0.4" in reading.graph.labels
    assert read(BIRD.replace("\t", "    ")).links == reading.links


def test_an_ospf_link_needs_both_its_ends(read):
    one_sided = BIRD.replace("\t\trouter 10.0.0.1 metric 20\n", "")
    assert read(one_sided).links == {"10.0.0.1-10.0.0.2": "1", **ON_THE_SEGMENT}


def test_frr_marks_the_gateway_and_skips_entries_of_full_age(read):
    documents = load_documents(FRR, "")
    (external,) = documents[2]["asExternalLinkStates"]
    whole = read(FRR)
    assert gateways(whole) == [external["advertisingRouter"]]
    dead = documents[0]["routerLinkStates"]["areas"]["0.0.0.0"][1]
    dead["lsaAge"] = external["lsaAge"] = 3600
    reading = read("\n".join(map(json.dumps, documents[::-1])))
    alive = {ends: 1 for ends in whole.links if dead["advertisingRouter"] not in ends.split("-")}
    assert (reading.links.keys(), gateways(reading)) == (alive.keys(), [])
    assert len(alive) < len(whole.links)


def test_frr_for_ipv6(read):
    def router(id, *links):
        keys = "type", "neighborRouterId", "neighborInterfaceId"
        listed = [dict(zip(keys, link, strict=True)) for link in links]
        return {"type": "Router", "age": 9, "advertisingRouter": id, "lsaDescription": listed}

    transit = "Transit-Network", "b", "7"
    area = [
        router("a", ("Point-To-Point", "b", "1"), ("Point-To-Point", "c", "1")),
        router("b", ("Point-To-Point", "a", "1"), transit),
        router("c", transit),
        {
            "type": "Network",
            "advertisingRouter": "b",
            "linkStateId": "7",
            "attachedRouter": [*"bc"],
        },
    ]
    default = {"type": "AS-External", "advertisingRouter": "a", "prefix": "::/0"}
    database = {
        "areaScopedLinkStateDb": [{"areaId": "0", "lsa": area}],
        "asScopedLinkStateDb": [{"lsa": [default]}],
    }
    reading = read(json.dumps(database))
    assert (reading.links.keys(), gateways(reading)) == ({"a-b", "[b-7]-b", "[b-7]-c"}, ["a"])


OLSR_LINKS = {"10.0.0.1-10.0.0.2": "1", "10.0.0.2-10.0.0.9": "0.4"}


def test_txtinfo_has_aliases_and_gateways(read):
    more = (
        "Table: HNA\nDestination\tGateway\n10.8.0.0/16\t10.0.0.1\n0.0.0.0/0\t10.0.0.3\n\n"
        "Table: MID\nIP address\t(Alias:VTime)+\n10.0.0.9\t\t10.0.0.3:20.500\n\n"
    )
    reading = read("HTTP/1.1 200 OK\nContent-Type: text/plain\n\n" + TXTINFO + more)
    assert (reading.links, gateways(reading)) == (OLSR_LINKS, ["10.0.0.9"])


def test_jsoninfo_has_them_too(read):
    document = json.loads((CASES / "olsr-jsoninfo.json").read_text())
    document["hna"] = [{"gateway": "10.0.0.3", "destination": "0.0.0.0", "genmask": 0}]
    document["mid"] = [{"main": {"ipAddress": "10.0.0.9"}, "aliases": [{"ipAddress": "10.0.0.3"}]}]
    reading = read(json.dumps(document))
    assert (reading.links, gateways(reading)) == (OLSR_LINKS, ["10.0.0.9"])


A, B, B2 = "02:00:00:00:00:01", "02:00:00:00:00:02", "02:00:00:00:01:02"


@pytest.mark.parametrize(
    "lines",
    [
        [
            f'{{ "primary" : "{A}" }}',
            f'{{ "router" : "{A}", "neighbor" : "{B2}", "label" : "2.000" }}',
            f'{{ "router" : "{A}", "gateway" : "33:33:00:00:00:01", "label" : "TT" }}',
            f'{{ "primary" : "{B}" }}',
            f'{{ "secondary" : "{B2}", "of" : "{B}" }}',
        ],
        [
            *("digraph {", f'\tsubgraph "cluster_{A}" {{', f'\t\t"{A}"', "\t}"),
            *(f'\t"{A}" -> "{B2}" [label="2.000"]', f'\t"{A}" -> "33:33:00:00:00:01" [label="TT"]'),
            *(
                f'\tsubgraph "cluster_{B}" {{',
                f'\t\t"{B}"',
                f'\t\t"{B2}" [peripheries=2]',
                "\t}",
                "}",
            ),
        ],
    ],
    ids=["json", "dot"],
)
def test_the_other_forms_of_batadv_vis(read, lines):
    graph = (reading := read("\n".join(lines))).graph
    assert (reading.links, graph.labels, gateways(reading)) == ({f"{A}-{B}": "0.5"}, [A, B], [])


def test_an_early_mesh_map_has_gateways_coordinates_and_clients(read):
    nodes = [
        {"id": "1", "name": "gw", "flags": {"gateway": True}, "geo": [48.1, 11.5]},
        {"id": "2", "name": "roof", "flags": {"gateway": False}},
        {"id": "3", "flags": {"client": True}},
    ]
    links = [{"source": 0, "target": 1, "quality": "1.0, 2.0"}, {"source": 1, "target": 2}]
    reading = read(json.dumps({"nodes": nodes, "links": links}))
    assert (reading.links, gateways(reading)) == ({"gw-roof": "0.5"}, ["gw"])
    assert details_of(reading.graph).coordinates == {"gw": (11.5, 48.1)}


def test_the_coordinator_is_the_gateway_of_an_early_zigbee_list(read):
    assert gateways(read((CASES / "zigbee-old-list.json").read_text())) == ["0x01"]


@pytest.mark.parametrize(
    ("text", "without_a_link"),
    [
        (BIRD.partition("\trouter 10.0.0.4")[0], ("\t\trouter 10.0.0.1 metric 20\n", "")),
        (TXTINFO.replace("0.500", "1").replace("0.800", "1"), ("1\t1\t2.500", "1\t1\tINFINITE")),
        (FRR, ('"neighborRouterId": "192.0.2.2"', '"neighborRouterId": "192.0.2.99"')),
    ],
    ids=["bird", "txtinfo", "frr"],
)
def test_dumps_in_a_row_replace_each_other(read, run_piped, text, without_a_link):
    worse = text.replace(*without_a_link)
    first, second = read(text).links, read(worse).links
    assert first != second
    assert run_piped([text, worse])[-1]["edges"] == len(second)
    events = run_piped([text, worse, text], "--threshold", 0.5)
    assert (events[-1]["edges"], decisions(events)[-1]) == (len(first), "permit")
    assert events[-1]["epochs"] > run_piped([text] * 3, "--threshold", 0.5)[-1]["epochs"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Unable to connect to server control socket (/run/bird.ctl)\n",
            "a message, not a network",
        ),
        ("% OSPF instance not found\n", "a message, not a network"),
        ("BIRD 2.0.12 ready.\n", "lists no router"),
        ("BIRD 2.0.12 ready.\nospf1: is not up\n", "show ospf state again"),
        ("Table: Links\nLocal IP\tRemote IP\n\n", "has no topology"),
        ('{"vis": []}', "has no node"),
        (FRR[:2000], "bad JSON"),
        ('{"routerLinkStates": ' + "[" * 200 + "]" * 200 + "}", "nesting is deeper"),
        ('{"vis": ' + "[" * 100_000, "nesting is deeper"),
    ],
    ids=range(9),
)
def test_what_is_no_map_is_refused(refusal, text, message):
    assert message in refusal(text)


@pytest.mark.parametrize(
    "text",
    [BIRD, FRR, TXTINFO, BATADV, (CASES / "matrix.csv").read_text(), "a: b\nb: c\n"],
    ids=["bird", "frr", "txtinfo", "batadv-vis", "matrix", "adjlist"],
)
def test_the_limit_on_length_holds(refusal, monkeypatch, text):
    monkeypatch.setattr(limits, "MAX_DOCUMENT_LENGTH", len(text) - 1)
    assert "longer than the limit" in refusal(text)


def test_birds_last_router_may_have_only_stub_networks(read):
    """As BIRD 2.0.12 shows one that has just restarted."""
    blocks = [("1", 0, "router 10.0.0.2 metric 10"), ("2", 10, "stubnet 10.9.0.0/30 metric 10")]
    text = "".join(f"\n\trouter 10.0.0.{n}\n\t\tdistance {d}\n\t\t{x}\n" for n, d, x in blocks)
    graph = read("BIRD 2.0.12 ready.\n\narea 0.0.0.0\n" + text).graph
    assert (graph.labels, len(graph.edges)) == (["10.0.0.1", "10.0.0.2"], 0)
