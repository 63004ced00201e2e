"""Wording that messages share."""

from cutwatch_agent.model.wording import name_nodes


def test_nodes_are_named_in_the_order_of_their_numbers():
    nodes = [9, 10, "n", "n2", "n2-9", "n2-10", "n2a", "n10", "n10\x1b"]
    assert name_nodes(nodes[::-1], 9) == r"9, 10, n, n2, n2-9, n2-10, n2a, n10, n10\x1b"
