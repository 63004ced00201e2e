"""Real routing daemons: a link fails and is mended, and then a router dies."""

import pytest

from routers import Routers, router_id
from services import program

# A ring of four, with a chain of two on router 4.
LINKS = [(1, 2), (2, 3), (3, 4), (4, 1), (4, 5), (5, 6)]


def ids(*numbers):
    return list(map(router_id, numbers))


@pytest.mark.parametrize("daemon", ["frr", "bird"])
def test_a_lost_link_and_a_dead_router_are_each_told_once(serve, cleanup, daemon):
    routers = cleanup.enter_context(Routers(LINKS)).wire()
    if daemon == "frr":
        routers.start_frr()
        source = f"frr:{routers.folder(1)}"
    else:
        routers.start_bird()
        source = f"exec:{program('birdc')} -r -s {routers.folder(1)}/ctl show ospf state"
    at_rest = {"ok": ids(1, 2, 3, 4), "weak": ids(5, 6), "gateways": ids(1), "verdict": "ok"}
    service = serve(source, "--gateway", "auto", "--every", 0.3, "--stale-after", 20)
    service.settled(**at_rest)
    before = len(service.told("incident"))  # While the routers found each other.

    routers.set_link(2, 3, "down")
    (incident,) = service.settled(weak=ids(2, 3, 4, 5, 6), incidents=1)["incidents"]
    assert [sorted(cause[:2]) for cause in incident["causes"]] == [ids(2, 3)]
    assert sorted(incident["weak"]) == ids(2, 3, 4)
    routers.set_link(2, 3, "up")
    service.settled(**at_rest)

    routers.kill(5)
    (incident,) = service.settled(cut_off=ids(5, 6), incidents=1)["incidents"]
    assert ids(4, 5) in [sorted(cause[:2]) for cause in incident["causes"]]
    service.hears_again()
    service.stop()
    opened = [status for (status,) in service.told("incident", "status")[before:]]
    assert [status for status in opened if status != "changed"] == ["open", "closed", "open"]
