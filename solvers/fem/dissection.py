"""The order in which a solid's unknowns are eliminated, and the fronts that this order gives.

A *front* is a dense matrix in which some unknowns, its *pivots*, are eliminated together. That
leaves an update matrix on its *border*, which are its other unknowns, for its parent to add in.
A *bundle* is a set of unknowns that lie in the same blocks, such as all those inside one edge.
The graph of the bundles is far smaller than that of the unknowns.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pymetis
from scipy.sparse import csr_array, vstack

from solvers.arrays import Ints

_PER_ENTRY, _PER_FRONT = 12, 4e5
"""What a front of its own costs, in floating-point operations of the same duration: for each entry
of its update matrix, and for the calls. They only affect the speed, and little."""


@dataclass(frozen=True)
class Front:
    """One front. Its unknowns are given by their places in the order of elimination.

    pivots: they follow each other. border: they rise.
    children: how many fronts pass their update matrices to it. They are the last that still wait.
    blocks: the blocks that are added in here, counted through all groups.
    """

    pivots: slice
    border: Ints
    children: int
    blocks: Ints


@dataclass(eq=False)
class _Node:
    """A front while the tree grows. Its `pivots` and `border` are bundles."""

    pivots: list[int]
    pivot_count: int
    border: set[int]
    border_count: int
    blocks: list[int]
    children: list["_Node"]


def fronts_of(numbers: Sequence[Ints], size: int) -> tuple[Ints, list[Front]]:
    """Return each unknown's place in the order of elimination, and the fronts, children first.

    `numbers` are the unknowns of the blocks, as for `SolidCholesky`.
    """
    bundle_of, in_blocks = _dissected_bundles(numbers, size)
    counts = np.bincount(bundle_of)
    nodes = _children_first(_tree(in_blocks, counts.tolist()))
    eliminated = np.array([bundle for node in nodes for bundle in node.pivots])
    rank = np.argsort(eliminated)
    place_of = np.argsort(np.argsort(rank[bundle_of], kind="stable"))
    counts = counts[eliminated]
    starts = np.cumsum(counts) - counts
    fronts, first = [], 0
    for node in nodes:
        bundles = np.sort(rank[list(node.border)])
        lengths = counts[bundles]
        shifts = starts[bundles] - (np.cumsum(lengths) - lengths)
        border = np.repeat(shifts, lengths) + np.arange(node.border_count)
        pivots = slice(first, first + node.pivot_count)
        fronts.append(Front(pivots, border, len(node.children), np.sort(node.blocks).astype(int)))
        first = pivots.stop
    return place_of, fronts


def _dissected_bundles(numbers: Sequence[Ints], size: int) -> tuple[Ints, csr_array]:
    """Return each unknown's bundle, and the (blocks, bundles) pattern of which lies in which.

    The bundles are numbered by METIS's nested dissection. Two are joined if they share a block.
    """
    groups = []
    for group in numbers:
        free = group >= 0
        blocks, _ = np.nonzero(free)
        groups.append(csr_array((np.ones(len(blocks)), (blocks, group[free])), (len(group), size)))
    incidence = vstack(groups).tocsc()  # (blocks, size)
    # Random tags of the blocks add up to equal sums for unknowns that lie in the same ones. With 40
    # bits the sums are exact in a double. One that is equal by chance costs only a little speed.
    tags = np.random.default_rng(0).integers(2**40, size=incidence.shape[0]).astype(float)
    _, bundle_of, counts = np.unique(tags @ incidence, return_inverse=True, return_counts=True)
    in_blocks = incidence @ csr_array((np.ones(size), (np.arange(size), bundle_of)))
    graph = (in_blocks.T @ in_blocks).tocsr()
    graph.setdiag(0)
    graph.eliminate_zeros()
    adjacency = pymetis.CSRAdjacency(graph.indptr, graph.indices)
    order, rank = pymetis.nested_dissection(adjacency, vweights=counts)
    return np.asarray(rank)[bundle_of], in_blocks.tocsc()[:, np.asarray(order)].tocsr()


def _tree(in_blocks: csr_array, counts: list[int]) -> list[_Node]:
    """Eliminate the bundles in their order, and return the roots of the tree of fronts.

    `counts` are their unknowns. A block or an update matrix waits for the first of its bundles.
    """
    in_blocks.sort_indices()
    indices, ends = in_blocks.indices.tolist(), in_blocks.indptr.tolist()
    waiting_blocks: dict[int, list[int]] = defaultdict(list)
    for block in np.flatnonzero(np.diff(ends)).tolist():
        waiting_blocks[indices[ends[block]]].append(block)
    waiting_nodes: dict[int, list[_Node]] = defaultdict(list)
    roots: list[_Node] = []
    for bundle, count in enumerate(counts):
        blocks, children = waiting_blocks.pop(bundle, []), waiting_nodes.pop(bundle, [])
        border = {other for block in blocks for other in indices[ends[block] : ends[block + 1]]}
        if len(children) == 1 and border <= children[0].border:
            (node,) = children  # the usual case: one more pivot in a front that has all it needs
            node.pivots.append(bundle)
            node.blocks += blocks
            node.border.remove(bundle)
            node.pivot_count += count
            node.border_count -= count
        else:
            border.update(*(child.border for child in children))
            border.discard(bundle)
            border_count = sum(map(counts.__getitem__, border))
            node = _Node([bundle], count, border, border_count, blocks, children)
            _absorb_cheap_children(node)
        (waiting_nodes[min(node.border)] if node.border else roots).append(node)
    return roots


def _absorb_cheap_children(node: _Node) -> None:
    """Merge those children into a front whose added zeros cost less than a front of their own."""
    for child in sorted(node.children, key=lambda child: -child.border_count):
        added = child.pivot_count * (
            (node.pivot_count + node.border_count + child.pivot_count / 2) ** 2
            - (child.border_count + child.pivot_count / 2) ** 2
        )
        if added < _PER_ENTRY * child.border_count**2 + _PER_FRONT:
            _absorb(node, child)


def _absorb(node: _Node, child: _Node) -> None:
    """Make a child's pivots, blocks and children its parent's."""
    node.children.remove(child)
    node.children += child.children
    child.pivots += node.pivots
    child.blocks += node.blocks
    node.pivots, node.blocks = child.pivots, child.blocks
    node.pivot_count += child.pivot_count


def _children_first(roots: list[_Node]) -> list[_Node]:
    """Return all nodes, each just after those below it."""
    parents_first, waiting = [], list(roots)
    while waiting:
        parents_first.append(waiting.pop())
        waiting += parents_first[-1].children
    return parents_first[::-1]
