"""A solid's notch makes the risk infinite only if it is in tension beyond the elements' error."""

from solvers.fem import sizes
from tests.outlines import flaws, part, polygon, row_of


def test_a_notch_that_is_pressed_shut_is_not_called_singular(monkeypatch):
    # At this right-angled notch s = 0.456, so an open flaw would diverge from m = 4.39 on.
    monkeypatch.setattr(sizes, "_COST_PER_UNKNOWN", {2: 1, 3: 1})
    corners = (0, 0, "bottom"), (4, 0, "end"), (4, 2), (2, 2), (2, 4, "top"), (0, 4, "left")
    load = {"end": {"pressure": 100}, "top": {"pressure": 100}}
    supports = {"bottom": "symmetry", "left": "symmetry"}
    study = part(polygon(*corners), supports, load, "3d", tolerance=0.2, bulk=flaws(m=6))
    assert row_of(study).status == "inexact"
