"""The order in which a plane mesh's unknowns are eliminated.

Elements merge in pairs into ever larger patches. The *front* of a patch has its unknowns that are
not yet eliminated. Those that no element outside it has are its pivots, and come first.

`fronts` has a row for each patch, children before parents: where its unknowns start in `members`,
how many they are, how many of them are pivots, and its element, or -1 if it is a merger.
"""

import numpy as np

from solvers.arrays import Ints
from solvers.compiling import helper, kernel

START, SIZE, PIVOTS, ELEMENT = range(4)
"""The columns of `fronts`."""

_FIRST, _LAST, _LENGTH = range(3)
"""The columns of `rims`. A patch's rim is its facets that border on other patches. It is a linked
list, from its first facet to its last, in which `following` has each facet's next one, or -1."""


@helper
def _root(owners: Ints, patch: int) -> int:
    """Return the largest patch so far that holds a patch (union-find, with path halving)."""
    while owners[patch] != patch:
        owners[patch] = owners[owners[patch]]
        patch = owners[patch]
    return patch


@helper
def _partner(
    patch: int, rims: Ints, following: Ints, across: Ints, owners: Ints, shared: Ints
) -> tuple[int, int]:
    """Return the neighbour with which a patch would have the shortest rim, and that rim's length.

    On the way, it drops from the patch's list the facets that mergers have put inside it, and
    notes the last one. `shared` is work space for the facets shared with each patch, and is all 0.
    """
    last, facet = -1, rims[patch, _FIRST]
    while facet >= 0:
        other = _root(owners, across[facet])
        if other != patch:
            shared[other] += 1
            last = facet
        elif last < 0:
            rims[patch, _FIRST] = following[facet]
        else:
            following[last] = following[facet]
        facet = following[facet]
    rims[patch, _LAST] = last
    best, least, facet = -1, 2**62, rims[patch, _FIRST]
    while facet >= 0:
        other = _root(owners, across[facet])
        length = rims[patch, _LENGTH] + rims[other, _LENGTH] - 2 * shared[other]
        if shared[other] and length < least:
            best, least = other, length
        shared[other] = 0
        facet = following[facet]
    return best, least


@helper
def _join_pieces(children: Ints, owners: Ints, count: int) -> None:
    """Merge those of the first `count` patches that are left, although no facet joins them."""
    joined, parent = -1, count
    for patch in range(count):
        if owners[patch] != patch:
            continue
        if joined < 0:
            joined = patch
        else:
            children[parent, 0], children[parent, 1] = joined, patch
            joined, parent = parent, parent + 1


@helper
def _merge_tree(across: Ints, count: int) -> Ints:
    """Return the (patches, 2) children of each patch. The first `count` patches are the elements.

    In each round a patch merges at most once, and only if the new rim is at most `longest`. That
    bound grows when a round merges nothing, so short rims, and small fronts, come first.
    """
    total = 2 * count - 1
    children, rims = np.full((total, 2), -1), np.full((total, 3), -1)
    following = np.full(len(across), -1)
    owners, shared = np.arange(total), np.zeros(total, np.int64)
    for element in range(count):
        rims[element, _LENGTH] = 0
        for facet in range(3 * element, 3 * element + 3):
            if across[facet] >= 0:
                following[facet] = rims[element, _FIRST]
                rims[element, _FIRST] = facet
                rims[element, _LENGTH] += 1
    parent, longest = count, 3  # `parent` is the number that the next merger gets
    while parent < total:
        before = parent
        for patch in range(before):
            if owners[patch] != patch:
                continue
            other, length = _partner(patch, rims, following, across, owners, shared)
            if 0 <= other < before and length <= longest:
                _partner(other, rims, following, across, owners, shared)  # to tidy its list
                following[rims[patch, _LAST]] = rims[other, _FIRST]
                rims[parent, _FIRST], rims[parent, _LENGTH] = rims[patch, _FIRST], length
                children[parent, 0], children[parent, 1] = patch, other
                owners[patch] = owners[other] = parent
                parent += 1
        if parent == before:
            longest += 1 + longest // 8
            if longest > len(across) + 9:  # longer than any rim can be
                _join_pieces(children, owners, parent)
                break
    return children


@kernel("i8[::1](i8[::1], i8)")
def patch_order(across: Ints, count: int) -> Ints:
    """Return each patch's element, or -1 for a merger, with children before their parent.

    `across` has the element beyond each of the 3 facets of the `count` elements, or -1.
    """
    children = _merge_tree(across, count)
    order, stack = np.empty(len(children), np.int64), np.empty(count + 1, np.int64)
    stack[0], depth = len(children) - 1, 1
    for place in range(len(children) - 1, -1, -1):
        depth -= 1
        patch = stack[depth]
        order[place] = patch if patch < count else -1
        if patch >= count:
            stack[depth], stack[depth + 1] = children[patch, 0], children[patch, 1]
            depth += 2
    return order


@helper
def _grown(values: Ints, size: int) -> Ints:
    """Return a copy with room for twice `size` values."""
    longer = np.empty(2 * size, np.int64)
    for place in range(len(values)):
        longer[place] = values[place]
    return longer


@helper
def _list_element(unknowns: Ints, uses: Ints, listed: Ints, seen: Ints) -> int:
    """List those of an element's unknowns that are not held, and return how many they are."""
    size = 0
    for place in range(len(unknowns)):
        unknown = unknowns[place]
        if uses[unknown]:
            listed[size], seen[unknown] = unknown, 1
            size += 1
    return size


@kernel("Tuple((i8[:, ::1], i8[::1]))(i8[::1], i8[:, ::1], i8[::1])")
def analyse(order: Ints, unknowns: Ints, uses: Ints) -> tuple[Ints, Ints]:
    """Return the `fronts` and `members` of the patches in a `patch_order`.

    `unknowns` has each element's. `uses` counts each unknown's elements, and is 0 for a held one.
    An unknown becomes a pivot in the first patch that has all of those.
    """
    fronts, stack = np.empty((len(order), 4), np.int64), np.empty(len(order), np.int64)
    # Beside each member, `counts` has how many of its elements lie in that patch.
    members, counts = np.empty(3 * unknowns.size, np.int64), np.empty(3 * unknowns.size, np.int64)
    # The same for the patch at hand: its unknowns are `listed`, and `seen` counts by unknown.
    listed, seen = np.empty(len(uses), np.int64), np.zeros(len(uses), np.int64)
    used = depth = 0
    for patch in range(len(order)):
        size = 0
        if order[patch] >= 0:
            size = _list_element(unknowns[order[patch]], uses, listed, seen)
        else:
            for _ in range(2):
                depth -= 1
                child = stack[depth]
                start = fronts[child, START]
                for at in range(start + fronts[child, PIVOTS], start + fronts[child, SIZE]):
                    unknown = members[at]
                    if not seen[unknown]:
                        listed[size] = unknown
                        size += 1
                    seen[unknown] += counts[at]
        if used + size > len(members):
            members, counts = _grown(members, used + size), _grown(counts, used + size)
        pivots = 0
        for place in range(size):
            pivots += seen[listed[place]] == uses[listed[place]]
        fronts[patch, START], fronts[patch, SIZE] = used, size
        fronts[patch, PIVOTS], fronts[patch, ELEMENT] = pivots, order[patch]
        next_pivot, next_other = used, used + pivots
        for place in range(size):
            unknown = listed[place]
            if seen[unknown] == uses[unknown]:
                at, next_pivot = next_pivot, next_pivot + 1
            else:
                at, next_other = next_other, next_other + 1
            members[at], counts[at] = unknown, seen[unknown]
            seen[unknown] = 0
        used += size
        stack[depth] = patch
        depth += 1
    return fronts, members
