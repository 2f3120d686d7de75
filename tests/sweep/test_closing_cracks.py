"""A crack that feels shear can be at its worst between two moments, as when a load closes it.

A square plate with ν = 0 has a bond on its diagonal, and is held along x. A change of temperature
gives it a stress S along x, and a load one of P along y. On the bond, σ = (S + P) / 2 and
τ = (S - P) / 2, so its cracks close at P = -S under a shear of |S|.
"""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from tests.direct import plan
from tests.outlines import flaws, part, polygon, row_of

AREA = 2 * math.hypot(3, 3)
PER_KELVIN = 2.0
"""The plate's E α, in MPa."""


def plate(load, kind="interface", **options):
    outlines = {
        "body": polygon((0, 0, "bottom"), (3, 0, "right"), (3, 3)),
        "base": polygon((0, 0), (3, 3, "top"), (0, 3, "left")),
    }
    supports = dict.fromkeys(["bottom", "left", "right"], "slide")
    study = part(outlines, supports, load, "plane-stress", cracks=flaws(kind, **options))
    material = {"youngs_modulus": 200e3, "poisson_ratio": 0, "expansion": PER_KELVIN / 200e3}
    return study | {"materials": {"ceramic": material, "metal": material}}


def risk_at(stress):
    return pytest.approx(AREA * (stress / 500) ** 10, rel=1e-4, abs=0)


def test_a_crack_that_a_load_closes_counts_with_its_shear_at_that_instant():
    row = row_of(plate({"joining_temperature": 120, "top": {"pressure": 350}}))
    assert (row.status, row.risk) == ("ok", risk_at(200))
    assert row.peak_stress == pytest.approx(200, rel=1e-4)


def test_what_the_closing_adds_is_a_risk_of_service():
    row = row_of(plate({"joining_temperature": 120, "top": {"pressure": 350}}))
    assert row.manufacture_risk == risk_at(200 / math.sqrt(2))


def test_the_load_starts_from_the_stress_at_the_service_temperature():
    load = {"joining_temperature": 120, "room_temperature": 20, "temperature": 35}
    assert row_of(plate(load | {"top": {"pressure": 350}})).risk == risk_at(170)


def test_a_crack_whose_toughness_takes_up_all_shear_gains_nothing_by_closing():
    load = {"joining_temperature": 120, "top": {"pressure": 350}}
    assert row_of(plate(load, mode_mixity="exact")).risk == risk_at(100)


@pytest.mark.parametrize(
    ("load", "mixity", "is_corrected"),
    [
        ({"joining_temperature": 120, "top": {"pressure": 350}}, "conservative", True),
        ({"joining_temperature": 120, "top": {"pressure": 350}}, "exact", False),
        ({"joining_temperature": 120}, "conservative", False),
        ({"top": {"pressure": 350}}, "conservative", False),
    ],
)
def test_a_release_is_corrected_only_where_a_crack_can_close_under_shear(
    load, mixity, is_corrected
):
    corrections = plan(plate(load, mode_mixity=mixity)).corrections
    assert ("closing cracks" in corrections) == is_corrected


PRESSED = {"joining_temperature": 120, "top": {"pressure": 350}}


def worst_coplanar(x, y, stretch, start):
    """Return the largest σ_eq on a crack whose normal has these squared components.

    The plate has had `stretch` along x, and is pressed by 350 MPa from a stress of `start`.
    """
    closing_pressure = min(start * x / y, 350)
    return max(stretch * math.sqrt(x), math.sqrt(start**2 * x + closing_pressure**2 * y))


def mean_in_surface(start):
    def power(angle):
        return (worst_coplanar(math.cos(angle) ** 2, math.sin(angle) ** 2, 200, start) / 500) ** 10

    in_tension = quad(lambda angle: math.cos(angle) ** 10, 0, math.pi / 2)[0]
    return quad(power, 0, math.pi / 2, points=[math.atan(math.sqrt(start / 350))])[0] / in_tension


@pytest.mark.parametrize(("temperature", "start"), [(20, 200), (35, 170)])
def test_surface_cracks_count_with_their_shear_as_each_closes(temperature, start):
    load = PRESSED | {"room_temperature": 20, "temperature": temperature}
    row = row_of(plate(load, "surface", crack_model="coplanar-griffith", faces=["front-and-back"]))
    assert row.status == "ok"
    assert row.risk == pytest.approx(9 * mean_in_surface(start), rel=row.risk_error)
    assert row.manufacture_risk == pytest.approx(9 * (200 / 500) ** 10, rel=1e-3)


def test_volume_cracks_count_with_their_shear_as_each_closes():
    row = row_of(plate(PRESSED, "volume", crack_model="coplanar-griffith"))
    # Every traction scales with the sine of the normal's angle from z, whose mean cancels.
    assert row.status == "ok"
    assert row.risk == pytest.approx(9 * mean_in_surface(200), rel=row.risk_error)


@pytest.mark.parametrize("gamma", [0.9, 0.99])
def test_scaled_shear_counts_at_its_peak_within_the_loading(gamma):
    row = row_of(plate(PRESSED, mode_mixity="scaled-shear", mixity_gamma=gamma))
    pressure = np.linspace(0, 200, 100_000, endpoint=False)
    normal, shear = (200 - pressure) / 2, (200 + pressure) / 2
    peak = np.sqrt((normal**2 + shear**2) / (1 + (1 - gamma) * (shear / normal) ** 2)).max()
    assert (row.status, row.risk) == ("ok", risk_at(peak))


@pytest.mark.parametrize(
    ("load", "options", "is_corrected"),
    [
        (PRESSED, {"kind": "volume", "crack_model": "shetty-penny"}, True),
        (PRESSED, {"kind": "volume", "crack_model": "max-principal"}, False),
        ({"joining_temperature": 120}, {"kind": "surface", "crack_model": "shetty-penny"}, False),
        (PRESSED, {"mode_mixity": "scaled-shear"}, True),
        (PRESSED, {"mode_mixity": "conservative"}, False),
    ],
)
def test_a_release_is_corrected_only_where_it_could_miss_a_peak_within_a_step(
    load, options, is_corrected
):
    assert ("peaks within a step" in plan(plate(load, **options)).corrections) == is_corrected
