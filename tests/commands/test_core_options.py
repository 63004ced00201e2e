"""The options that set the core reach it, from each command that takes them."""

import pytest

from cutwatch import ConfigError
from cutwatch_agent import InputError
from cutwatch_agent.log.history import History
from services import RING, Service, as_map, publish
from support import as_stream, churn, clique, cutwatch_here, of_kind, write

CHOSEN = {"gate_backlog": 3, "escalation_percent": 150, "boundary_size": 0, "engine_version": 1}
FAULTS = [("--gate-backlog", 0), ("--escalation-percent", 99), ("--boundary-size", 33)]


def logged_config(log):
    return next(iter(History(log, b""))).fields["config"]


def test_run_takes_them(tmp_path, run_piped):
    options = [x for name, value in CHOSEN.items() for x in (f"--{name}".replace("_", "-"), value)]
    run_piped("+ a b\n", *options, "--log", tmp_path / "log")
    assert logged_config(tmp_path / "log").items() >= CHOSEN.items()


def test_the_boundary_size_limits_the_groups_that_are_told(run_piped):
    links = [(v, 30 + v, 1) for v in range(3)]
    text = as_stream([*clique(range(25)), *links, *clique(range(30, 35)), (0, 30, 0)])

    def largest(size):
        events = run_piped(text, "--threshold", 3, "--boundary-size", size)
        last = [each for each in of_kind(events, "boundary") if each["epoch"] == text.count("\n")]
        return max((len(each["side"]) for each in last), default=0)

    assert (largest(5), largest(4)) == (5, 0)


def test_escalation_keeps_the_bounds_of_each_verdict_close(run_piped):
    text = as_stream(churn(3, 20, 150, 1500, max_capacity=9))

    def widest(*options):
        events = run_piped(text, "--threshold", 25, "--verdict-only", *options)
        verdicts = of_kind(events, "decision")
        return max(each["upper"] / max(each["lower"], 1) for each in verdicts)

    assert widest("--escalation-percent", 105) <= 1.05 < widest()


@pytest.mark.parametrize(("option", "value"), FAULTS)
@pytest.mark.parametrize("command", ["run -", "compare -", "bench", "serve --demo --check"])
def test_a_value_out_of_range_is_refused(command, option, value):
    with pytest.raises((ConfigError, InputError), match=option[2:].replace("-", "_")):
        cutwatch_here(*command.split(), option, value)


def test_serve_names_the_line_of_each_fault(tmp_path):
    file = write(tmp_path / "c.toml", "gate_budget = 0\nboundary_size = 33\nseed = -1\n")
    with pytest.raises(InputError) as caught:
        cutwatch_here("serve", "--demo", "--check", "--config", file)
    assert sorted(str(caught.value).splitlines()) == [
        f"{file}:2: boundary_size: boundary_size must be 0 to 32, not 33",
        f"{file}:3: seed: it must be a whole number from 0 up",
    ]


@pytest.mark.slow
def test_serve_takes_them_and_telemetry_from_its_file(tmp_path):
    keys = "".join(f"{name} = {value}\n" for name, value in CHOSEN.items())
    file = write(tmp_path / "c.toml", keys + 'state = "state"\ncsv = "e.csv"\nmincut_every = 1\n')
    service = Service(publish(tmp_path / "map.json", as_map(RING)), "--config", file, "-k", 2)
    try:
        service.connect().settled(weak=["leaf"])
    finally:
        service.stop()
    config = logged_config(tmp_path / "state/cutwatch.cwlog")
    assert config.items() >= (CHOSEN | {"k_forests": 2}).items()
    assert (tmp_path / "e.csv").read_text().splitlines()[-1].endswith(",insert,0,0,1,0,1")
