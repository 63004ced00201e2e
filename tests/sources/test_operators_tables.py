"""Tables of grid lines and of neighbours, matrices and adjacency lists, told by their content."""

import io
import random
import re
import shlex

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cutwatch_agent.model.graph import counting_links, details_of
from feeds import decisions
from readings import Reading, links
from support import write

PANDAPOWER = """\
,name,std_type,from_bus,to_bus,length_km,r_ohm_per_km,x_ohm_per_km,max_i_ka,df,parallel,in_service
0,,NAYY,0,1,2.5,0.6,0.08,0.142,1.0,2,True
1,,NAYY,1,2,1.0,0.6,0.08,0.4,0.5,1,True
2,,NAYY,2,1,1.0,0.6,0.08,0.1,1.0,1,True
3,,NAYY,2,0,1.0,0.6,0.08,0.3,1.0,1,False
"""
BRANCHES = """\
1 2 0.01 0.1 0 60 70 80 0 0 1 -360 360
2 1 0.01 0.1 0 60 70 80 0 0 1 -360 360
2 3 0.01 0.1 0 0 0 0 0 0 1 -360 360
1 3 0.01 0.1 0 0 0 0 0 0 0 -360 360
"""
MATPOWER = "fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax\n" + BRANCHES
PYPOWER = "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX\n"
CASE = (
    "function mpc = case3\n% A case.\nmpc.version = '2';\nmpc.bus = [\n1 1 0;\n2 3 0;\n3 1 0;\n];\n"
    "mpc.branch = [ % ratings in MVA\n" + BRANCHES.replace("\n", ";\n") + "];\n"
)
BRANCH_LINKS = {"1-2": "120", "2-3": "1000"}
GRIDS = {
    "pandapower": (PANDAPOWER, {"0-1": "0.284", "1-2": "0.3"}),
    "pandapower in German Excel": (
        PANDAPOWER.replace(",", ";").replace(".", ",").replace("True", "WAHR"),
        {"0-1": "0.284", "1-2": "0.3"},
    ),
    "transformers": (
        "name,hv_bus,lv_bus,sn_mva,vn_hv_kv\nT,0,1,25,110\nT,0,1,25,110\n",
        {"0-1": "50"},
    ),
    "PyPSA": (
        "name,bus0,bus1,x,s_nom,build_year,active\n0,a,b,.1,5,1990,True\n1,b,a,.1,6,2001,True\n"
        "2,a,b,.1,7,2030,False\n",
        {"a-b": "11"},
    ),
    "PyPSA links": ("name,bus0,bus1,bus2,p_nom,efficiency\nx,a,b,,60,0.9\n", {"a-b": "60"}),
    "no rating": ("name,bus0,bus1,x,r,s_max_pu\n0,a,b,0.1,0.2,0.7\n", {"a-b": "1"}),
    "a date of building": (
        "from_bus,to_bus,rating,built\n1,2,5,2001-03-25\n1,2,6,1990-03-25\n",
        {"1-2": "11"},
    ),
    "MATPOWER": (MATPOWER.replace(" ", ","), BRANCH_LINKS),
    "MATPOWER under a comment": ("% " + MATPOWER, BRANCH_LINKS),
    "PYPOWER": (PYPOWER + BRANCHES, BRANCH_LINKS),
    "a MATPOWER case": (CASE, BRANCH_LINKS),
    "no limits at all": (CASE.replace(" 60 ", " 0 "), {"1-2": "2", "2-3": "1"}),
    "named rows": ("id,from,to,capacity\nL1,a,b,5\nL2,b,a,6\n", {"a-b": "11"}),
    "a name from both ends": ("link,from,to,capacity\nL1,a,b,5\nL1,b,a,6\n", {"a-b": "5"}),
    "named rows with a state": (
        "name,from,to,cap,status\nL1,a,b,5,up\nL2,a,b,6,down\n",
        {"a-b": "5"},
    ),
    "numbered rows are updates": ("id,from,to,capacity\n1,a,b,5\n2,b,a,6\n", {"a-b": "6"}),
    "so are timed ones": ("time,name,from,to,cap\n1,L1,a,b,5\n2,L2,a,b,6\n", {"a-b": "6"}),
    "a state over time": ("time,from,to,active\n1,a,b,yes\n1,b,c,yes\n2,a,b,no\n", {"b-c": "1"}),
    "a state in digits": ("from,to,in_service\na,b,1\nb,c,0\na,b,0\n", {"a-b": "1"}),
    "the opposite of a state": ("from,to,out_of_service\na,b,1\nb,c,0\n", {"b-c": "1"}),
    "an infinite cost": ("from,to,cost\na,b,10\nb,c,inf\n", {"a-b": "1"}),
    "a row of totals": (
        "name,bus0,bus1,s_nom\nL,1,2,5\nM,2,3,6\nTotal,3,5,11\n",
        {"1-2": "5", "2-3": "6"},
    ),
    "breakers": ("From Bus,To Bus,Status,Lim MVA\n1,2,Closed,5\n1,2,Open,6\n", {"1-2": "5"}),
    "impedances": ("from,to,r,x,limit\n1,2,.1,.2,5\n1,2,.1,.2,5\n", {"1-2": "10"}),
    "streets": (
        "u,v,name\n1,2,Main\n2,1,Main\n2,3,\n3,2,\n3,4,A\n",
        {"1-2": "1", "2-3": "1", "3-4": "1"},
    ),
    "a reactance": ("from,to,reactance\na,b,0.2\n", {"a-b": "1"}),
}


@pytest.mark.parametrize("name", GRIDS)
def test_lines(read, name):
    text, expected = GRIDS[name]
    assert read(text).links == expected


def test_parallel_lines_are_separate_paths(read):
    assert links(counting_links(read(PANDAPOWER).graph)) == {"0-1": "2", "1-2": "2"}
    assert read(PANDAPOWER, repeats="max").links == {"0-1": "0.142", "1-2": "0.2"}


def test_a_case_marks_its_reference_bus_and_its_isolated_ones(read):
    assert details_of(read(CASE).graph).gateways == ["2"]
    assert read(CASE.replace("3 1 0;", "3 4 0;")).links == {"1-2": "120"}


CABLES = "{a},Gi0/1,{b},Gi0/1\n{b},Gi0/1,{a},Gi0/1\n{b},Gi0/2,{a},Gi0/2\n{b},Gi0/3,{c},Gi0/1\n"
CABLED = {"sw1-sw2": "2", "sw2-sw3": "1"}


@pytest.mark.parametrize(
    "header",
    [
        "Local Device,Local Port,Remote Device,Remote Port",
        "hostname,local_interface,neighbor_name,neighbor_interface",
        "hostname,ifname,peerHostname,peerIfname",
        "switch,port,neighbour,neighbour port",
        "Device,Local Intrfce,Device ID,Port ID",
        "host,LOCAL_PORT,DESTINATION_HOST,REMOTE_PORT",
        "lldpLocSysName,lldpLocPortId,lldpRemSysName,lldpRemPortId",
        "side_a_device,side_a_port,side_b_device,side_b_port",
        "Device A,Interface A,Device Z,Interface Z",
        "src_switch,src_port,dst_switch,dst_port",
        "source,source_port,target,target_port",
        "node1,port1,node2,port2",
    ],
)
def test_cables(read, header):
    assert read(f"{header}\n" + CABLES.format(a="sw1", b="sw2", c="sw3")).links == CABLED


LLDP = "local_device,local_port,remote_device,remote_port\n"
NEIGHBOURS = {
    "long and short port names": (
        LLDP + "a,Gig 0/1,b,GigabitEthernet0/2\nb,Gi0/2,a,GigabitEthernet0/1\n",
        {"a-b": "1"},
    ),
    "ports that only look alike": (LLDP + "a,eno1,b,eno1\nb,ens1,a,ens1\n", {"a-b": "2"}),
    "addresses for ports": (LLDP + "a,e1,b,00:1b:21:aa:00:01\nb,e7,a,uplink to b\n", {"a-b": "1"}),
    "a cable that two protocols list": (LLDP + "a,e1,b,e2\na,e1,b,uplink\n", {"a-b": "1"}),
    "domains and serial numbers": (
        LLDP + "a,e1,B.example.org,e2\nb,e2,a(FOX12),e1\n",
        {"a-b": "1"},
    ),
    "addresses are no domains": (LLDP + "10.0.0.1,e1,10.0.0.2,e1\n", {"10.0.0.1-10.0.0.2": "1"}),
    "a free port": (LLDP + "a,e1,b,e1\na,e2,,\n", {"a-b": "1"}),
    "a file for each device": (LLDP + "a,e1,b,e1\n" + LLDP + "b,e2,a,e2\n", {"a-b": "2"}),
    "one poll": (f"timestamp,{LLDP}1700000020,a,e1,b,e1\n1700000023,b,e2,a,e2\n", {"a-b": "2"}),
    "two polls": (f"timestamp,{LLDP}1700000020,a,e1,b,e1\n1700000080,a,e1,b,e1\n", {"a-b": "1"}),
    "only local ports": ("router,interface,neighbor\na,e1,b\na,e2,b\nb,e7,a\n", {"a-b": "2"}),
    "addresses": ("mac,neighbor_mac,signal\naa,bb,-60\n", {"aa-bb": "1"}),
    "a hold time": ("device,local_port,neighbor,holdtime\na,e1,b,120\n", {"a-b": "1"}),
    "a port that is down": (
        "device,port,peer,peer_port,speed,status\na,e1,b,e1,10,up\na,e2,b,e2,10,up\n"
        "b,e2,a,e2,10,down\n",
        {"a-b": "10"},
    ),
    "a radio": (
        "node,neighbor,rssi,lqi\na,b,-70,30\nb,a,-60,200\na,c,-9,0\nc,a,-9,7\n",
        {"a-b": "30", "a-c": "7"},
    ),
    "counters": ("tx,rx,node_id,neighbor_id,lqi\n5,6,1,2,90\n", {"1-2": "90"}),
    "names and ids": ("node_name,node_id,neighbor_id,snr\nroof,1,2,5\n", {"1-2": "1"}),
    "a signal": ("node,peer,signal_strength\na,b,40\n", {"a-b": "1"}),
    "flows": ("src_ip,src_port,dst_ip,dst_port\na,1,b,80\na,2,b,80\n", {"a-b": "1"}),
}


@pytest.mark.parametrize("name", NEIGHBOURS)
def test_neighbours(read, name):
    text, expected = NEIGHBOURS[name]
    assert read(text).links == expected


@settings(max_examples=40)
@given(
    cables=st.lists(st.tuples(st.permutations("abcd"), st.sampled_from([1, 2, 3])), min_size=1),
    seed=st.integers(0, 99),
)
def test_each_cable_counts_once_whoever_lists_it_in_any_order(tmp_path_factory, cables, seed):
    rows, graph = [], nx.MultiGraph()
    for number, ((u, v, *_), listers) in enumerate(cables):
        graph.add_edge(f"sw-{u}", f"sw-{v}")
        rows += [f"sw-{u},Gi{number},sw-{v},Gigabit{number + 99}\n"] * (listers & 1)
        rows += [f"sw-{v},Gi{number + 99},sw-{u},Gigabit{number}\n"] * (listers >> 1)
    random.Random(seed).shuffle(rows)
    found = Reading(write(tmp_path_factory.getbasetemp() / "cables", LLDP + "".join(rows))).links
    assert found == {"-".join(sorted(e)): str(graph.number_of_edges(*e)) for e in graph.edges()}


def test_tables_of_cables_in_a_row_replace_each_other(run_piped):
    both, one = LLDP + "a,e1,b,e1\nb,e2,a,e2\n", LLDP + "b,e2,a,e2\n"
    events = run_piped([both, one, both], "--threshold", 2)
    assert decisions(events) == ["permit", "deny", "permit"]


def advice_in(message):
    return [shlex.split(text)[0] for text in re.findall(r"--columns ('[^']*'|\S+)", message)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Strecke,Anfang,Ziel,capacity\nL1,a,b,5\nL2,b,c,6\n", {"a-b": "5", "b-c": "6"}),
        ("Nummer,Erster Ort,Zweiter Ort\n71,1,2\n72,2,3\n", {"1-2": "1", "2-3": "1"}),
        ("switch,port,other switch\nsw1,e1,sw2\nsw2,e1,sw3\n", {"sw1-sw2": "1", "sw2-sw3": "1"}),
        ("sw1,e1,sw2,e7\nsw2,e2,sw3,e8\n", {"sw1-sw2": "1", "sw2-sw3": "1"}),
        ("a,b,c,From,To,Day Limit,Night Limit\n,,,x,y,5,7\n", {"x-y": "5"}),
    ],
)
def test_what_is_unclear_is_refused_and_the_advice_works(read, refusal, text, expected):
    assert read(text, columns=advice_in(refusal(text))[0]).links == expected


@pytest.mark.parametrize(
    "text",
    [
        "local_interface,neighbor_name,neighbor_interface\ne1,sw2,e7\ne2,sw3,e7\n",
        "Device ID,Local Intf,Hold-time,Port ID\nsw2,e1,120,e7\nsw3,e2,120,e7\n",
        "local_port,neighbor,ttl\ne1,sw2,120\ne2,sw3,120\n",
    ],
)
def test_the_neighbours_of_an_unnamed_device_are_refused(refusal, text):
    assert "the header does not show the two ends" in refusal(text)


WIDE = 'when,Left One,"Right, other",Mbit/s,spare\n01/02/2024,a,b,"1,500",7\n'


def test_columns_by_name(read, refusal):
    named = "u=left one,v=Right, other,cap:comma=Mbit/s,time:dmy=when"
    reading = read(WIDE, columns=named)
    assert (reading.links, reading.times) == ({"a-b": "1.5"}, ["2024-02-01 00:00:00"])
    assert read(MATPOWER, columns="cap=rateB").links == {"1-2": "140", "2-3": "1000"}
    assert read(MATPOWER, columns="fbus,tbus,rateC").links == {"1-2": "160", "2-3": "1000"}
    assert read(MATPOWER, columns="cap=_,_=status").links == {"1-2": "2", "2-3": "1", "1-3": "1"}
    assert 'called "rateD". The header has "fbus", "tbus"' in refusal(MATPOWER, columns="cap=rateD")
    assert "There is no header" in refusal("a b 1\n", columns="cap=speed")
    assert "has no header" in refusal("+ a b 1\n", columns="cap=speed")
    assert "both ends or neither" in refusal(MATPOWER, columns="u=fbus")


def test_an_unknown_state_is_refused_and_the_advice_works(read, refusal):
    text = "from_bus,to_bus,state\n1,2,active\n2,3,staged\n"
    assert read(text, columns=advice_in(refusal(text))[0]).links == {"1-2": "1", "2-3": "1"}


PATH = {"a-b": "5", "b-c": "1.5"}


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,5,0\nb,5,0,1.5\nc,0,1.5,0\n",
        "Links in May\nfrom/to;a;b;c\na;-;5;\nb;;-;1,5\nc;;;-\n",
        '"a" "b" "c"\n"a" 0 5 0\n"b" 5 0 1.5\n"c" 0 1.5 0\n',
        "\ta\tb\tc\nc\t0\t1.5\t9\na\t9\t7\t0\nb\t5\t9\t1.5\n",
        "a,b,c\n0,5,0\n5,0,1.5\n0,1.5,0\n",
        "a,0,5,0\nb,5,0,1.5\nc,0,1.5,0\n",
    ],
)
def test_matrices(read, text):
    reading = read(text)
    assert (reading.report.format, reading.links) == ("matrix", PATH)


def test_a_matrix_under_the_numbers_of_its_columns(read):
    assert read("0,1,2\n0,5,0\n5,0,1\n0,1,0\n").links == {"0-1": "5", "1-2": "1"}


def test_several_polls_keep_their_times(read):
    assert read(NEIGHBOURS["two polls"][0]).times == ["1700000020", "1700000080"]


@pytest.mark.parametrize("size", [3, 4, 30])
def test_a_matrix_as_numpy_saves_it(read, size):
    matrix, file = nx.to_numpy_array(nx.wheel_graph(size)), io.BytesIO()
    np.savetxt(file, matrix)
    assert (read(file.getvalue()).graph.to_scipy().toarray() == matrix).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b,c\na,0,5,0\nb,5,0,1\n", "2 rows and 3 columns"),
        (",a,b,c\na,0,5,0\nb,5,0,1\nd,0,1,0\n", ':4: the row "d"'),
        (",a,b,c\na,0,5,0\nb,5,0,-1\nc,0,1,0\n", ':3: capacity "-1" is negative'),
        (",A,B,C\na,0,5,0\nb,5,0,1\nc,0,1,0\n", ':2: the row "a"'),
        ("name,bus1,x,s_nom\nL1,south,0.1,100\n", "does not show the two ends"),
        ("```csv\n" + PANDAPOWER + "```\n", "Markdown code fence"),
        (",x,y\na,1,0\nb,1,1\nc,0,1\n", "does not show the two ends"),
        ("sw1#show cdp neighbors\nCapability Codes: R - Router\n", "does not name that switch"),
        (CASE[:-10], "never closed"),
        (CASE.replace("\n2 3 0.01", "\n2 9 0.01"), ':12: "9" is not in mpc.bus'),
        (PANDAPOWER.replace(",2,True", ",2000000000,True"), ':2: under "parallel"'),
    ],
    ids=range(11),
)
def test_damage_is_named(refusal, text, message):
    assert message in refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        "a: b c\nb: a c\nc:\n",
        "a: b, c\nb: c\n",
        "a -> b c\nb -> c\n",
        "node,neighbors\na,b;c\nb,c\n",
        "node,neighbours\na,\"['b', 'c']\"\nb,['c']\n",
        "node,neighbor1,neighbor2\na,b,c\nb,c,\n",
    ],
)
def test_adjacency_lists_that_say_so(read, text):
    assert read(text).links == {"a-b": "1", "a-c": "1", "b-c": "1"}


@pytest.mark.parametrize("label", [str, "n{}".format])
@pytest.mark.parametrize("graph", [nx.karate_club_graph(), nx.cycle_graph(9), nx.petersen_graph()])
@pytest.mark.parametrize("from_both_ends", [False, True])
def test_other_adjacency_lists_need_their_format(read, refusal, graph, label, from_both_ends):
    graph = nx.relabel_nodes(graph, label)
    text = "\n".join(nx.generate_adjlist(graph.to_directed() if from_both_ends else graph))
    assert "--format adjlist" in refusal(text)
    assert read(text, format="adjlist").links == {"-".join(sorted(e)): "1" for e in graph.edges}
