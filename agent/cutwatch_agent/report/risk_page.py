"""The page of `analyze risks`: the map beside the ranked lists."""

import itertools
from typing import NamedTuple

import numpy as np

from cutwatch.engine import Integers
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.model.risks import STATE_NAMES, Risks
from cutwatch_agent.report import risk_wording as words
from cutwatch_agent.report.maps.picture import Mark, draw_map
from cutwatch_agent.report.templates import template

_MARKED_IN_A_LIST = 50
_NAMES_IN_A_ROW, _NAMES_IN_A_STATE = 300, 5000


class _Row(NamedTuple):
    name: str
    size: int
    nodes: str
    mark: Mark | None


def _row(risks: Risks, name: str, mark: Mark, rank: int) -> _Row:
    nodes = words.name_some(risks, mark.nodes, _NAMES_IN_A_ROW)
    return _Row(name, len(mark.nodes), nodes, mark if rank <= _MARKED_IN_A_LIST else None)


def _rankings(risks: Risks) -> dict[str, list[_Row]]:
    rankings = {
        kind: [
            _row(risks, words.name_ends(risks, ends), Mark(f"{kind}-{n}", "failure", ends, lost), n)
            for n, (ends, lost) in enumerate(failures, 1)
        ]
        for kind, failures in (("node", risks.nodes), ("link", risks.links))
    }
    rankings["fix"] = [
        _row(risks, words.name_fix(risks, fix), Mark(f"fix-{n}", "fix", fix.ends, fix.protected), n)
        for n, fix in enumerate(risks.fixes, 1)
    ]
    return rankings


def _groups(risks: Risks) -> list[_Row]:
    """Who is in which state, and who has fallen."""
    groups: dict[str, Integers] = {"Gateways": np.flatnonzero(risks.is_gateway)}
    for state in (Rank.CUT_OFF, Rank.WEAK):
        groups[f"Newly {STATE_NAMES[state]}"] = risks.fallen_to(state)
        groups[STATE_NAMES[state].capitalize()] = np.flatnonzero(risks.states == state)
    return [
        _Row(
            name,
            len(nodes),
            words.name_some(risks, nodes, _NAMES_IN_A_STATE),
            Mark(name.lower().replace(" ", "-"), "failure", (), nodes),
        )
        for name, nodes in groups.items()
        if len(nodes)
    ]


def render(risks: Risks, name: str) -> str:
    rankings, groups = _rankings(risks), _groups(risks)
    # The head of each list comes before the rest of any.
    rows = itertools.chain(*itertools.zip_longest(*rankings.values()), groups)
    marks = [row.mark for row in rows if row and row.mark]
    return template("risk_page.html").render(
        name=name,
        risks=risks,
        words=words,
        counts={STATE_NAMES[state]: risks.count(state) for state in reversed(Rank)},
        rankings=rankings,
        groups=groups,
        marks=marks,
        picture=draw_map(risks.graph, risks.states, risks.is_gateway, marks),
    )
