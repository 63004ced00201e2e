"""A stated cut passes only if its links are exactly those that leave its side."""

import random

import pytest

from cutwatch_agent.log import claims
from cutwatch_agent.model.events import MinCutChanged
from cutwatch_agent.network.links import Links


@pytest.mark.parametrize("small_side", [0, 40])
def test_only_the_true_links_of_a_cut_pass(small_side, monkeypatch):
    monkeypatch.setattr(claims, "_SMALL_SIDE", small_side)
    chance, links = random.Random(1), Links()
    edges = [(u, v, chance.randint(1, 2)) for v in range(9) for u in range(v) if (u + v) % 3]
    for edge in edges:
        links.insert(*edge, None)
    for _ in range(300):
        side = chance.sample(range(9), chance.randint(1, 8))
        true = sorted(edge for edge in edges if (edge[0] in side) != (edge[1] in side))
        other = chance.choice([*edges, (0, 3, 1), (0, 1, 7), true[0][::-1]])
        for stated in (true, true[1:], sorted([*true[1:], other]), sorted([*true, other])):
            event = MinCutChanged(1, None, sum(edge[2] for edge in stated), side, stated)
            if stated == true:
                claims.check_cut(links, event, event.value)
            else:
                with pytest.raises(claims.ContradictionError):
                    claims.check_cut(links, event, event.value)
