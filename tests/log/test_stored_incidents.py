"""A stored log with gateways. Never rewrite it: users hold such files."""

import shutil

from cutwatch_agent import Monitor
from support import ROOT, json_lines

STORED = ROOT / "tests/formats/version2-gateways.cwlog"


def test_it_verifies():
    (found,) = json_lines("verify", STORED, "--rerun")
    assert (found["valid"], found["incidents_checked"]) == (True, 3)
    assert found["log_head"] == "a3792a486bff6e86f41203c23e0a68c32e57278a9878f6cdb1d6ef8737388905"


def test_it_resumes_with_its_incident_and_its_unfinished_hold(tmp_path):
    with Monitor(log=shutil.copy(STORED, tmp_path / "log"), resume=True) as monitor:
        (incident,) = monitor.incidents()
        assert (incident["id"], incident["down"], incident["since"]) == (3, ["relay"], 530)
        monitor.advance(700)
        assert [(each["id"], each["down"], each["time"]) for each in monitor.incidents()] == [
            (3, [], 630),
            (4, ["leaf"], 640),
        ]
