"""The command line of release 0.1.0: options, JSON keys and exit statuses."""

import json
import re
import signal
import subprocess

import pytest
from released import picked

from support import COMMAND, as_stream, churn, cutwatch, json_lines, of_kind, write

# Each is a flag, or NAME=DEFAULT:CHOICES if it takes a value.
READING = """--columns= --encoding= --repeats=last:last,sum,max,min
    --format=:stream,edgelist,csv,tsv,konect,k7,dyngraphlab,mtx,metis,dimacs,graphml,gml
    --format=:netjson,meshviewer,zigbee2mqtt,nodelink"""
SAMPLING = "-k/--k-forests=4 --seed=0 --sample-base=2"
BUDGETS = "--scan-budget=128 --rebuild-budget=256 --gate-budget=0"
WATCHING = "--threshold= --window= --forget-isolated --max-vertices=100,000 --max-edges=500,000"
DEVICE = "--device= --baud=115200 --dtr/--no-dtr --rts/--no-rts --timeout=10 --trace"
LOGGING = """--log= --resume --overwrite --key-file= --sync-every=1 --rotate-mib=256
    --keep-segments=16"""
OPTIONS = {
    "": "--version",
    "demo": f"--json {LOGGING} {DEVICE}",
    "run": f"""--json -v/--verbose --on-deny= --exact/--verdict-only
        {WATCHING} {READING} {LOGGING} {DEVICE} {SAMPLING} {BUDGETS}""",
    "mincut": f"--json --largest-component {READING}",
    "sparsify": f"""--json -o/--output= --output-format=:csv,tsv,mtx,graphml,edgelist
        --method=forests:forests,benczur-karger,nagamochi-ibaraki --epsilon=0.5 --max-edges=
        --up-to=-k {READING} {SAMPLING}""",
    "analyze": f"""--json --pair= --approximate --terminals= --conductance=0.1 --largest-component
        --seed=0 {READING}""",
    "compare": f"--json {DEVICE} {WATCHING} {READING} {SAMPLING} {BUDGETS}",
    "verify": "--json --key-file= --head= --rerun",
    "report": "-o/--output= --key-file=",
    "bench": f"""--json --vertices=200,000 --edges= --updates=100000 --csv=
        {DEVICE} {SAMPLING} {BUDGETS}""",
    "firmware": "-o/--output= --app=server:server,monitor",
}

EVENTS = {
    "decision": "epoch time decision lower upper tier side cut_edges",
    "min_cut": "epoch time value side cut_edges",
    "boundary": "epoch time weak value side",
    "drift": "epoch time min_cut min_cut_h disagreement",
    "warning": "epoch time message",
    "synced": "epoch head",
    "summary": """epochs vertices edges h_edges digest min_cut side cut_edges decision time
        mean_h_edge_changes max_h_edge_changes max_scan_steps moved_edges escalations
        recomputations cache_hits memory_bytes peak_memory_bytes absent_deletes log_head""",
}

# Two triangles on a bridge, and a leaf. Every question has one best answer.
NETWORK = "+ a b 5\n+ b c 5\n+ c a 5\n+ d e 5\n+ e f 5\n+ f d 5\n+ c d 2\n+ f g 1.5\n"
BRIDGE, LEAF = ["c", "d", 2], ["f", "g", 1.5]
SIZES = {"vertices": 7, "edges": 8}
AT_THE_BRIDGE = {"value": 2, "side": ["a", "b", "c"], "cut_edges": [BRIDGE]}
FIRST_LINES = {
    "mincut -": SIZES | {"components": 1, "value": 1.5, "side": ["g"], "cut_edges": [LEAF]},
    "sparsify - -o h.csv": SIZES | {"h_edges": 8, "digest": "4dedb1c5632b0f6b"},
    "analyze pairs - --pair a,e": {"u": "a", "v": "e", "lower": 2} | AT_THE_BRIDGE,
    "analyze pairs -": {"u": "g", "v": "f", "value": 1.5},
    "analyze sparsest -": AT_THE_BRIDGE | {"sparsity": pytest.approx(2 / 3)},
}
KEYS = {
    "sparsify - -o h.mtx --method benczur-karger": "vertices edges h_edges digest",
    "sparsify - -o h.graphml --method nagamochi-ibaraki": "vertices edges h_edges digest",
    "analyze pairs - --pair a,e --approximate": "u v value lower side cut_edges",
    "analyze pairs - --approximate": "u v value",
    "analyze multiway - --terminals a,e,g": "value lower cut_edges",
    "analyze multicut - --pair a,e --pair e,g": "value lower cut_edges",
    "analyze clusters -": """cluster parent children size boundary conductance conductance_bound
        nodes""",
}


def missing(keys, found):
    return [key for key in keys.split() if key not in found]


def options_in_help(command):
    """Each option by all its names, with its placeholder and its description."""
    text = cutwatch(*command.split(), "--help").stdout
    found = {}
    for entry in re.split(r"\n(?=  -)", text.partition("\nCommands:")[0])[1:]:
        names, value, rest = re.match(
            r"(?s)  (-[\w-]+(?:(?:, | / )-[\w-]+)*)( \S+)?(.*)", entry
        ).groups()
        words = " ".join(f"{value or ''} {rest}".split())
        found |= dict.fromkeys(re.split(", | / ", names), (names, bool(value), words))
    return found


@pytest.mark.parametrize("command", OPTIONS)
def test_the_options(command):
    found = options_in_help(command)
    for option in ["-h/--help", *OPTIONS[command].split()]:
        names, equals, value = option.partition("=")
        default, _, choices = value.partition(":")
        assert missing(names.replace("/", " "), found) == []
        ((_, takes_value, words),) = {found[name] for name in names.split("/")}
        assert takes_value == bool(equals), option
        assert missing(choices.replace(",", " "), re.findall(r"[\w-]+", words)) == []
        if default:
            assert re.search(rf"[Dd]efault: {re.escape(default)}(\.0)?(?![.,]?\d)", words), option
    assert {name for name in found if re.search(r"required\]", found[name][2])} <= {
        "-o",
        "--output",
    }


def test_the_version():
    assert re.match(r"cutwatch \d+\.\d+", cutwatch("--version").stdout)


def test_the_keys_of_each_event(tmp_path):
    """One forest is too few for this graph, which brings a warning."""
    file = write(tmp_path / "in.txt", as_stream(churn(1, 60, 1200, 20_000)))
    events = json_lines("run", file, "-k", 1, "--threshold", 3, "--log", tmp_path / "log")
    assert events[-1]["event"] == "summary"
    for kind, keys in EVENTS.items():
        assert of_kind(events, kind), kind
        assert all(missing(keys, event) == [] for event in of_kind(events, kind)), kind


@pytest.mark.parametrize("command", FIRST_LINES)
def test_the_answer_of_a_command(command, tmp_path):
    first = json_lines(*command.split(), input=NETWORK, cwd=tmp_path)[0]
    assert picked(first, FIRST_LINES[command]) == FIRST_LINES[command]


@pytest.mark.parametrize("command", KEYS)
def test_the_keys_of_a_command(command, tmp_path):
    lines = json_lines(*command.split(), input=NETWORK, cwd=tmp_path)
    assert lines
    assert all(missing(KEYS[command], line) == [] for line in lines)


def test_the_keys_and_columns_of_bench(tmp_path):
    """One forest misses the target for fidelity."""
    sizes = ["--vertices", 30, "--edges", 150, "--updates", 100, "-k", 1]
    (result,) = json_lines("bench", *sizes, "--csv", tmp_path / "rows.csv", status=1)
    keys = """passed criteria vertices edges updates worst_median_error mean_us p99_us max_us
        mean_h_edge_changes deterministic digest h_share settled_share bytes_per_edge errors clock
        emulated"""
    assert missing(keys, result) == []
    criteria = {criterion["name"]: criterion for criterion in result["criteria"]}
    for name in ["Fidelity", "Latency", "Recourse", "Determinism"]:
        assert missing("target measured passed", criteria[name]) == []
    for name in ["one-vertex cuts", "breadth-first balls", "planted cuts"]:
        assert missing("median p95 largest", result["errors"][name]) == []
    columns = "epoch,update_type,scan_steps,forest_swaps,h_edge_changes,rebuilds_triggered,mincut_H"
    assert (tmp_path / "rows.csv").read_text().startswith(columns)


def test_the_demo():
    events = json_lines("demo")
    assert [e["decision"] for e in of_kind(events, "decision")] == ["permit", "deny", "permit"]
    assert missing(EVENTS["summary"].replace("log_head", ""), events[-1]) == []


def test_an_alarm_is_status_0_and_reaches_the_hook(tmp_path):
    options = ["--threshold", 2, "--on-deny", "cat >> alarms"]
    result = cutwatch("run", "-", *options, input="+ a b 3\n+ b c 1.5\n+ a c 1\n", cwd=tmp_path)
    assert re.findall(r"\b(OK|ALARM|HEALED)\b", result.stdout) == ["OK", "ALARM", "HEALED"]
    alarm = json.loads((tmp_path / "alarms").read_text())
    assert missing(EVENTS["decision"], alarm) == []
    assert (alarm["decision"], alarm["side"], alarm["cut_edges"]) == (
        "deny",
        ["c"],
        [["b", "c", 1.5]],
    )


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("run good.txt --no-such-option", 2),
        ("run good.txt --repeats no-such-rule", 2),
        ("run", 2),
        ("sparsify good.txt", 2),
        ("run absent.txt", 2),
        ("run bad.txt", 2),
        ("run good.txt --log good.txt", 2),
        ("sparsify good.txt -o absent/h.csv", 2),
        ("run good.txt --device ./ttyABSENT", 3),
    ],
)
def test_the_status_of_a_failure(command, status, tmp_path):
    write(tmp_path / "good.txt", NETWORK)
    write(tmp_path / "bad.txt", NETWORK + "+ a b -1\n")
    assert cutwatch(*command.split(), status=status, cwd=tmp_path).stderr


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM], ids=lambda how: how.name)
def test_a_stopped_run_is_status_130_after_its_summary(how):
    command = [*COMMAND, "run", "-", "--json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        print("+ a b", file=run.stdin, flush=True)
        run.stdout.readline()
        run.send_signal(how)
        assert run.wait(60) == 130
        assert json.loads(run.stdout.readlines()[-1])["event"] == "summary"
