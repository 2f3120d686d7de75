"""How closely a history is followed on each level."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Scheme:
    """The settings with which a part is followed in increments.

    increments: about how many a step has, by the order of the elements. They grow with it, so that
        their error shows between levels.
    imbalance: Newton's method ends with a full step that leaves no element more than this share of
        its stress out of balance.
    has_least_rule: whether elements have the fewest Gauss points that their order allows.
    """

    increments: Mapping[int, int]
    imbalance: float
    has_least_rule: bool = False


POINTWISE = Scheme({1: 2, 2: 3, 3: 5, 4: 8, 5: 13, 6: 20, 7: 32}, imbalance=1e-4)
"""For flaws that feel the stress at a point, which may lie at the tip of a corner."""

AVERAGED = Scheme({2: 2, 3: 3, 4: 5, 5: 9, 6: 17, 7: 33}, imbalance=1e-3, has_least_rule=True)
"""For a part that yields, if all its flaws feel an averaged stress.

With these increments, they and the elements of a section erred about alike at order 4. That
imbalance moved the risks of four joints by at most 0.03 %.
"""
