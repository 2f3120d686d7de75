"""Draw bonded solids with a toughness whose stress is that of a section, which the oracle solves.

Each function returns that section, and the study of the solid.
"""

from dataclasses import replace
from random import Random

from benchmarks.trial import averaged, brazed
from benchmarks.trial import random_parts as draw
from benchmarks.trial.part import Part
from benchmarks.trial.studies import Study, file_study, gmsh_script, outline_study

_IN_AREAS = ("volume", "volume", "surface", "interface")


def plate(random: Random) -> tuple[Part, Study]:
    """Return outlines that do not contract, and so are in plane stress. They are only loaded."""
    part = draw.bare_part(random, "plane-stress", regions=2, features=())
    materials = {name: replace(m, poisson_ratio=0.0) for name, m in part.materials.items()}
    part = replace(part, materials=materials, supports={"bottom": "symmetry"})
    part = _with_flaws(random, draw.with_loads(random, part, keys=["tension"]), draw.KINDS)
    return part, outline_study(replace(part, model="3d"), part.flaws[0])


def slab(random: Random) -> tuple[Part, Study]:
    """Return a cooled joint between two sliding planes, which is in plane strain."""
    part = _cooled(random, draw.bare_part(random, "plane-strain", regions=2, features=()))
    return part, _between_planes(part)


def yielding_slab(random: Random) -> tuple[Part, Study]:
    """Return such a slab with a metal that yields."""
    part = draw.bare_part(random, "plane-strain", regions=2, features=())
    part = brazed.of_section(random, replace(part, thickness=1.0))
    flaws = replace(part.flaws[0], moduli=(4, 8))
    part = averaged.with_toughness(replace(part, flaws=(flaws,), tolerance=0.2), 10)
    return part, _between_planes(part)


def ring(random: Random) -> tuple[Part, Study]:
    """Return a quarter of a cooled ring, which is axisymmetric."""
    part = _cooled(random, draw.bare_part(random, "axisymmetric", 2, features=(), bore=3.0))
    supports = part.supports | {"back": "symmetry", "front": "symmetry"}
    script = gmsh_script(part, "{{0, 1, 0}, {0, 0, 0}, -Pi/2}")
    quarter = replace(part, model="3d", supports=supports)
    return part, file_study(quarter, part.flaws[0], "part.geo", script)


def _cooled(random: Random, part: Part) -> Part:
    part = draw.with_cooling(random, replace(part, supports={"bottom": "slide"}))
    if random.random() < 0.5:
        part = draw.with_loads(random, part, keys=["tension", "pressure"])
    return _with_flaws(random, part, _IN_AREAS)


def _with_flaws(random: Random, part: Part, kinds: tuple[str, ...]) -> Part:
    """Return the part with one population, whose ℓ is 13 to 80 µm."""
    (flaws,) = draw.with_flaws(random, part, [random.choice(kinds)], draw.SHEAR_BLIND).flaws
    part = replace(part, flaws=(replace(flaws, moduli=(4, 10)),), tolerance=0.1)
    return averaged.with_toughness(part, random.randint(4, 10))


def _between_planes(part: Part) -> Study:
    supports = part.supports | {"back": "slide", "front": "slide"}
    script = gmsh_script(part, f"{{0, 0, {part.thickness}}}")
    return file_study(
        replace(part, model="3d", supports=supports), part.flaws[0], "part.geo", script
    )
