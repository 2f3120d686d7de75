"""Draw joints of a ceramic and metals that yield."""

from dataclasses import replace
from random import Random

from benchmarks.trial import random_parts as draw
from benchmarks.trial.part import ROOM, Flaws, Material, Part, Table, value_at

CERAMIC = "r0"

_HOTTEST = 800.0

_LOAD_PER_YIELD = 1 / 400
"""Loads of up to 150 MPa are multiplied by so much of the least yield stress, to be carried."""


def joint(random: Random, by_calculix: bool) -> Part:
    """Return a joint that is cooled, and often then warmed or loaded. Its flaws have a cut-off.

    CalculiX gets round ones with straight sides, isotropic hardening and normal loads.
    """
    model = "axisymmetric" if by_calculix or random.random() < 0.65 else "plane-strain"
    regions = 2 if by_calculix else random.choice([2, 2, 3])
    features = () if by_calculix or random.random() < 0.6 else ("kink", "arc")
    return of_section(random, draw.bare_part(random, model, regions, features), by_calculix)


def of_section(random: Random, part: Part, by_calculix: bool = False) -> Part:
    """Return such a joint with the section of a bare part."""
    has_tables = random.random() < 0.5
    materials = {
        region: _metal(random, material, has_tables, kinematic=not by_calculix)
        for region, material in part.materials.items()
    }
    materials[CERAMIC] = replace(
        part.materials[CERAMIC],
        youngs_modulus=1000.0 * random.randint(250, 400),
        expansion=random.randint(30, 80) / 1e7,
    )
    is_loaded = random.random() < 0.5
    bottom = random.choice(["symmetry", "slide"] if is_loaded else ["symmetry", None])
    part = replace(
        part,
        materials=materials,
        supports={"bottom": bottom} if bottom else {},
        joining_temperature=10.0 * random.randint(25, 80),
        temperature=random.choice([ROOM, ROOM, ROOM, 200.0]),
        tolerance=0.05,
        by_calculix=by_calculix,
    )
    if is_loaded:
        part = _with_loads(random, part)
    return replace(part, flaws=(_flaws(random, part),))


def _metal(random: Random, elastic: Material, has_tables: bool, kinematic: bool) -> Material:
    """Return a metal that hardens linearly, along a curve, kinematically, or not at all."""

    def over_temperature(cold: float, least: float, most: float) -> float | Table:
        """Return a value that is between these multiples of itself when hottest."""
        if not has_tables:
            return cold
        hot = cold * random.uniform(least, most)
        knot, bend = 50.0 * random.randint(5, 11), random.uniform(0.2, 0.7)
        pairs = ((ROOM, cold), (knot, cold + bend * (hot - cold)), (_HOTTEST, hot))
        return tuple((at, float(f"{value:.4g}")) for at, value in pairs)

    strength, slope = float(random.randint(50, 300)), 500.0 * random.randint(1, 20)
    metal = replace(
        elastic,
        youngs_modulus=over_temperature(1000.0 * random.randint(70, 210), 0.6, 0.8),
        poisson_ratio=random.randint(28, 37) / 100,
        expansion=over_temperature(random.randint(110, 180) / 1e7, 1.05, 1.2),
        yield_stress=over_temperature(strength, 0.2, 0.6),
    )
    hardenings = ["linear", "linear", "curve", "curve", "none"]
    match random.choice([*hardenings, "kinematic"] if kinematic else hardenings):
        case "linear":
            return replace(metal, hardening_modulus=over_temperature(slope, 0.3, 0.7))
        case "curve":
            rises = ((0.0, 0.0), (0.01, 0.01), (0.05, 0.025), (0.3, 0.05))
            return replace(
                metal, hardening_curve=tuple((p, strength + slope * r) for p, r in rises)
            )
        case "kinematic":
            return replace(metal, kinematic_modulus=slope, hardening_modulus=500.0)
    return metal


def _with_loads(random: Random, part: Part) -> Part:
    loaded = draw.with_loads(random, part, keys=["pressure", "tension", "tension"])
    strengths = [material.yield_stress for material in part.materials.values()]
    factor = _LOAD_PER_YIELD * min(value_at(given, 200.0) for given in strengths if given)
    loads = {
        face: {key: factor * amount for key, amount in own.items()}
        for face, own in loaded.loads.items()
    }
    return replace(part, loads=loads)


def _flaws(random: Random, part: Part) -> Flaws:
    moduli = (random.randint(3, 5), random.randint(6, 10), random.randint(11, 20))
    crack_model, places = random.choice(draw.SHEAR_BLIND), ((CERAMIC,),)
    if part.by_calculix:
        return Flaws("volume", places, crack_model, (3, 5, 8), (0.5, 1.0))
    cutoffs = (random.choice([0.05, 0.1, 0.3]),)
    kind = random.choice(["volume", "volume", "volume", "surface", "interface"])
    if kind != "interface":
        return Flaws(kind, places, crack_model, moduli, cutoffs)
    sides = [{curve.left, curve.right} for curve in part.curves if curve.right]
    (metal,) = random.choice([pair for pair in sides if CERAMIC in pair]) - {CERAMIC}
    return Flaws(kind, ((CERAMIC, str(metal)),), "through-wall", moduli, cutoffs, "exact")
