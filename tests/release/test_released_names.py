"""The Python names of release 0.1.0, with their parameters and defaults."""

import inspect

import pytest

import cutwatch
import cutwatch_agent
from cutwatch import Config, CutwatchError, Decision, Sparsifier, Tier
from cutwatch_agent import Board, Graph, Monitor, analysis

MODULES = [cutwatch, cutwatch_agent, analysis]
EXPORTS = {
    cutwatch: """BoundaryEvent CapacityError Config ConfigError Cut CutwatchError Decision
        DecisionEvent Delta GraphFullError MinCutEvent MissingEdgeError Recourse RecourseStats
        Sparsifier Stats Tier TooFewVerticesError VertexError Witness""",
    cutwatch_agent: "Board DeviceError Graph InputError LabelledCut Monitor connect read_graph",
    analysis: """Analysis AnalysisStats Cluster CutTree PairCut Separation SparseCut
        benczur_karger connectivity_bounds nagamochi_ibaraki""",
}
CALLS = {
    "Config": """*, k_forests=4, global_seed=0, threshold=0, sample_mod_base=2,
        scan_budget_per_level=128, rebuild_component_budget=256, gate_budget=0, gate_backlog=64,
        escalation_percent=0, boundary_size=16""",
    "Sparsifier": "max_vertices, max_edges, config=None, *, witness_bytes=65536, witness_key=b''",
    "Sparsifier.add_vertex": "v",
    "Sparsifier.apply_many": "rows, *, together=False",
    "Sparsifier.capacity": "u, v",
    "Sparsifier.check": "",
    "Sparsifier.cut_value": "side",
    "Sparsifier.delete": "u, v",
    "Sparsifier.estimate_cut_value": "side",
    "Sparsifier.estimate_min_cut": "",
    "Sparsifier.export_edges": "",
    "Sparsifier.graph_edges": "",
    "Sparsifier.insert": "u, v, cap=1",
    "Sparsifier.merge_vertices": "v, into",
    "Sparsifier.min_cut": "exact=True",
    "Sparsifier.on_boundary": "callback",
    "Sparsifier.on_decision": "callback",
    "Sparsifier.on_min_cut": "callback",
    "Sparsifier.read_witness": "",
    "Sparsifier.recourse_stats": "",
    "Sparsifier.remove_vertex": "v",
    "Sparsifier.settle": "",
    "Sparsifier.split_vertex": "v, part, neighbours",
    "Sparsifier.stats": "",
    "Sparsifier.tick": "",
    "Sparsifier.vertices": "",
    "connect": """device, config=None, *, max_vertices=None, max_edges=None, witness_bytes=0,
        witness_key=b'', baud=115200, dtr=None, rts=None, timeout=10""",
    "Board.close": "",
    "Monitor": """threshold=None, *, window=None, forget_isolated=False, config=None,
        max_vertices=10_000, max_edges=100_000""",
    "Monitor.add_node": "node",
    "Monitor.advance": "time",
    "Monitor.graph": "",
    "Monitor.load": "graph, time=None",
    "Monitor.merge_nodes": "node, into, time=None",
    "Monitor.min_cut": "",
    "Monitor.on_event": "listener",
    "Monitor.remove_link": "u, v, time=None",
    "Monitor.set_link": "u, v, capacity=1, time=None",
    "Monitor.split_node": "node, part, neighbours, time=None",
    "Monitor.together": "time=None",
    "read_graph": "path, *, format=None, columns=None, repeats='last', encoding=None",
    "Graph": "labels, edges, decimals=0",
    "Graph.components": "",
    "Graph.from_networkx": "graph, capacity='weight'",
    "Graph.from_scipy": "matrix",
    "Graph.largest_component": "",
    "Graph.to_networkx": "",
    "Graph.to_scipy": "",
    "Analysis": "source, config=None",
    "Analysis.clusters": "conductance",
    "Analysis.cut_tree": "exact=True",
    "Analysis.multicut": "pairs",
    "Analysis.multiway_cut": "terminals",
    "Analysis.pair_cut": "u, v, exact=True",
    "Analysis.sparsest_cut": "",
    "Analysis.stats": "",
    "CutTree.cut": "u, v",
    "CutTree.value": "u, v",
    "benczur_karger": "graph, epsilon=None, *, seed=0, max_edges=None",
    "connectivity_bounds": "graph, *, seed=0",
    "nagamochi_ibaraki": "graph, k",
}
RESULTS = {
    "BoundaryEvent": "epoch, weak, side, value",
    "Cut": "value, side, edges, lower, upper, tier",
    "DecisionEvent": "epoch, decision, lower, upper, tier, cut",
    "Delta": "epoch, h_changes, recourse, moved_edges=0",
    "MinCutEvent": "epoch, cut",
    "Recourse": "h_edge_changes=0, forest_swaps=0, scan_steps=0, rebuilds_triggered=0",
    "RecourseStats": "updates, unsettled_updates, total, worst, moved_edges=0",
    "Stats": """vertices, edges, h_edges, peak_memory_bytes, refusals, escalations,
        recomputations, cache_hits""",
    "Witness": "records, missed, head",
    "LabelledCut": "value, side, edges",
    "AnalysisStats": "escalations, cache_hits",
    "Cluster": "nodes, boundary, parent, children, conductance, conductance_bound",
    "PairCut": "value, side, edges, lower, tier",
    "Separation": "value, edges, lower",
    "SparseCut": "value, side, edges, sparsity",
}
BASES = {
    "CutwatchError": [Exception],
    "CapacityError": [CutwatchError, ValueError],
    "ConfigError": [CutwatchError, ValueError],
    "GraphFullError": [CutwatchError],
    "MissingEdgeError": [CutwatchError, LookupError],
    "TooFewVerticesError": [CutwatchError, ValueError],
    "VertexError": [CutwatchError, ValueError],
    "DeviceError": [CutwatchError],
    "InputError": [CutwatchError, ValueError],
    "Board": [Sparsifier],
    "Delta": [tuple],
    "Recourse": [tuple],
}


def find(dotted):
    name, _, member = dotted.partition(".")
    found = next(getattr(module, name) for module in MODULES if name in module.__all__)
    return getattr(found, member) if member else found


def added_parameters(name, released):
    """Asserts that each released parameter is as it was, and gives the others."""
    then = inspect.signature(eval(f"(lambda {released}: None)")).parameters
    now = dict(inspect.signature(find(name)).parameters)
    now.pop("self", None)
    for place, old in enumerate(then.values()):
        assert old.name in now
        new = now[old.name]
        assert new.kind in (old.kind, old.POSITIONAL_OR_KEYWORD), old.name
        assert old.kind is old.KEYWORD_ONLY or list(now).index(old.name) == place, old.name
        assert old.default is old.empty or new.default == old.default, old.name
    return [new for new in now.values() if new.name not in then]


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_the_exported_names(module):
    for name in EXPORTS[module].split():
        assert name in module.__all__
        assert hasattr(module, name)


@pytest.mark.parametrize("name", CALLS)
def test_a_released_call_still_fits(name):
    for new in added_parameters(name, CALLS[name]):
        assert new.default is not new.empty or new.kind in (new.VAR_POSITIONAL, new.VAR_KEYWORD)


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_keeps_its_fields_in_order(name):
    added_parameters(name, RESULTS[name])
    fields = [field.split("=")[0].strip() for field in RESULTS[name].split(",")]
    values = {field: field for field in inspect.signature(find(name)).parameters}
    result = find(name)(**values)
    assert [getattr(result, field) for field in fields] == fields


@pytest.mark.parametrize("name", BASES)
def test_a_class_keeps_its_bases(name):
    assert all(issubclass(find(name), base) for base in BASES[name])


def test_the_attributes():
    sparsifier = Sparsifier(2, 1)
    sparsifier.insert(0, 1)
    for owner, names in [
        (sparsifier, "config decision digest epoch max_edges max_vertices memory_bytes settled"),
        (sparsifier.recourse_stats(), "mean_h_edge_changes"),
        (Config(), " ".join(inspect.signature(Config).parameters)),
        (Monitor(), "decision"),
        (Graph(["a", "b"], sparsifier.graph_edges()), "labels edges decimals"),
        (analysis.Analysis(sparsifier).cut_tree(), "edges tier"),
        (Board, "name restarts"),
        (CutwatchError(), "row"),
    ]:
        assert [name for name in names.split() if callable(getattr(owner, name))] == []
    assert hasattr(Board, "__enter__")


def test_the_enumerations():
    members = [Decision.PERMIT, Decision.DENY, Decision.DEFER, Tier.SPARSE, Tier.EXACT]
    assert [member.value for member in members] == ["permit", "deny", "defer", "sparse", "exact"]


@pytest.mark.parametrize(
    ("error", "call"),
    [
        ("ConfigError", lambda full: Sparsifier(3, 1, Config(k_forests=0))),
        ("VertexError", lambda full: full.insert(0, 0)),
        ("CapacityError", lambda full: full.insert(0, 1, 2**52 + 1)),
        ("MissingEdgeError", lambda full: full.delete(1, 2)),
        ("GraphFullError", lambda full: full.insert(1, 2)),
        ("TooFewVerticesError", lambda full: Sparsifier(3, 1).min_cut()),
        ("InputError", lambda full: cutwatch_agent.read_graph("absent.csv")),
        ("DeviceError", lambda full: cutwatch_agent.connect("./ttyABSENT")),
    ],
)
def test_a_fault_keeps_its_error(error, call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    full = Sparsifier(3, 1)
    full.insert(0, 1)
    with pytest.raises(find(error)):
        call(full)
