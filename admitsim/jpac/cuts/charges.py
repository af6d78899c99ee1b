"""What each step of the branch and cut is charged, in nodes of the branch and bound.

A limit counts work and never time, so that a solve gives the same answer on a busy machine. Each
step is charged by its size, so that a unit takes about as long whatever it is spent on.
"""

from admitsim.compiled import helper


def for_a_node(candidates: int) -> int:
    """Its tableau, and the pairs that conflict."""
    return 200 + candidates**2 // 30


def for_a_search(node_limit: int, *, is_complete: bool) -> int:
    """Of a node with few candidates. One that ends mostly does so early."""
    return node_limit // 10 if is_complete else node_limit


def for_a_relaxation(rows: int, columns: int, simplex_iterations: int) -> int:
    return 100 + rows * columns // 200 + simplex_iterations * (rows + columns) // 100


def for_refining(optional_links: int) -> int:
    return 100 * optional_links


@helper
def for_cliques(candidates: int) -> int:
    return candidates * candidates // 500


@helper
def for_a_rank(members: int, nodes: int) -> int:
    """The search for the most of a cut's ``members`` that fit, whose ``nodes`` are small."""
    return members + nodes // 4
