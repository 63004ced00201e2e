"""Options whose value is several nodes, written as a row of CSV."""

import csv

from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.wording import quote


def nodes_in(option: str, text: str) -> list[str]:
    try:
        return [node.strip() for node in next(csv.reader([text], skipinitialspace=True))]
    except csv.Error:
        raise InputError(f"{option} {quote(text)} is not one line of nodes") from None


def pair_in(option: str, text: str) -> tuple[str, str]:
    if len(ends := nodes_in(option, text)) != 2:
        raise InputError(
            f"{option} {quote(text)} must be two nodes, as in {option} a,b. "
            'Put " around a node that holds a comma'
        )
    return ends[0], ends[1]
