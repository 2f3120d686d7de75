"""The families of the trial: which parts each draws, and what their answers are compared with.

To add one, write a function from a random generator to a `Trial`, and list it in `FAMILIES`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from random import Random

import numpy as np

from benchmarks.trial import averaged, brazed, solids
from benchmarks.trial import random_parts as draw
from benchmarks.trial.mirrors import whole
from benchmarks.trial.oracle.mesh import mesh_file
from benchmarks.trial.part import AveragedFlaws, Part, Table, value_at
from benchmarks.trial.studies import Study, file_study, gmsh_script, outline_study


@dataclass(frozen=True)
class Trial:
    """A part, with a study for each of its populations.

    `equals` are other studies that must give the same answers. Without them, the oracle is asked.
    """

    part: Part
    studies: list[Study]
    equals: list[Study] | None = None


@dataclass(frozen=True)
class Family:
    """A way to draw trials, and how many parts it has in a whole run.

    `needs` names a program. A part of a `slow` family takes too long for the tests.
    """

    name: str
    trial_from: Callable[[Random], Trial]
    share: int
    needs: str | None = None
    slow: bool = False

    def trial(self, seed: int) -> Trial:
        """The trial of a seed, which is the same on every run."""
        return self.trial_from(Random(f"{self.name} {seed}"))


def _outlined(part: Part) -> list[Study]:
    return [outline_study(part, flaws) for flaws in part.flaws]


def _from_file(part: Part, file: str, text: str) -> list[Study]:
    return [file_study(part, flaws, file, text) for flaws in part.flaws]


def _supported(random: Random) -> Part:
    return draw.with_supports(random, draw.bare_part(random))


def _in_service(random: Random, part: Part) -> Part:
    """The part cooled, loaded, or both."""
    history = random.choice(["cooled", "loaded", "both"])
    if history != "loaded":
        part = draw.with_cooling(random, part)
    if history != "cooled":
        part = draw.with_body_forces(random, draw.with_loads(random, part))
    return part


def _tabulated(random: Random) -> Part:
    """A part with tables. Its cracks feel no shear, whose worst moment is as they open."""
    part = draw.with_tables(random, _supported(random))
    if random.random() < 0.3:
        part = draw.with_loads(random, part)
    return draw.with_flaws(random, part, [random.choice(draw.KINDS)], draw.SHEAR_BLIND)


def _loaded(random: Random) -> Trial:
    part = draw.with_body_forces(random, draw.with_loads(random, _supported(random)))
    part = draw.with_flaws(random, part)
    return Trial(part, _outlined(part))


def _cooled(random: Random) -> Trial:
    part = draw.with_cooling(random, _supported(random))
    if random.random() < 0.5:
        part = draw.with_loads(random, part)
    part = draw.with_flaws(random, part)
    return Trial(part, _outlined(part))


def _closing(random: Random) -> Trial:
    """Cracks that feel shear, in a part that is cooled and then pressed until many close."""
    part = draw.with_cooling(random, _supported(random))
    part = draw.with_loads(random, part, keys=["pressure", "pressure", "force_y"])
    loads = {
        face: {key: 3 * amount for key, amount in own.items()} for face, own in part.loads.items()
    }
    kinds = [random.choice(["volume", "surface"]), "interface"]
    part = draw.with_flaws(random, part, kinds, ["coplanar-griffith", "shetty-penny"])
    in_region, in_bond = part.flaws
    part = replace(
        part, loads=loads, flaws=(in_region, replace(in_bond, mode_mixity="scaled-shear"))
    )
    return Trial(part, _outlined(part))


def _fields(random: Random) -> Trial:
    part = _supported(random)
    if random.random() < 0.2:
        part = draw.with_cooling(random, part)
    if random.random() < 0.2:
        part = draw.with_loads(random, part)
    part = draw.with_flaws(random, draw.with_field(random, part))
    part = replace(part, tolerance=random.choice([0.01, 0.05]))
    return Trial(part, _outlined(part))


def _tables(random: Random) -> Trial:
    part = _tabulated(random)
    return Trial(part, _outlined(part))


def _brazed(random: Random, by_calculix: bool = False) -> Trial:
    """A ceramic on metals that yield, whose flaws have a cut-off."""
    part = brazed.joint(random, by_calculix)
    return Trial(part, _outlined(part))


def _mirrored(random: Random, part: Part) -> Part:
    faces = (
        ["bottom"] if part.revolved else random.choice([["bottom"], ["left"], ["bottom", "left"]])
    )
    return replace(part, supports=part.supports | dict.fromkeys(faces, "symmetry"))


def _piece(random: Random) -> Trial:
    """A section with mirrors, against the same drawn in full."""
    part = draw.with_supports(random, draw.bare_part(random, regions=random.choice([2, 2, 3])))
    part = _in_service(random, _mirrored(random, part))
    part = draw.with_flaws(random, part)
    return Trial(part, _outlined(part), _outlined(whole(part)))


def _small_solid(random: Random, part: Part) -> Part:
    """The part with flaws of every kind, and with settings at which a solid takes seconds."""
    kinds = [kind for kind in draw.KINDS if kind != "interface" or len(part.materials) > 1]
    part = draw.with_flaws(random, part, kinds, draw.SHEAR_BLIND)
    # A solid's cut-off also follows a bond across its flat faces, which its section's does not.
    cutoff = 0.8 if len(part.materials) == 1 else 0.0
    flaws = tuple(replace(one, moduli=(3, 6), cutoffs=(cutoff,)) for one in part.flaws)
    return replace(part, flaws=flaws, tolerance=0.1)


def _solid_piece(random: Random) -> Trial:
    """Outlines with mirrors, extruded along z, against a script of the whole solid."""
    part = _mirrored(random, draw.bare_part(random, "3d", regions=1, features=()))
    part = _small_solid(random, draw.with_loads(random, replace(part, thickness=3.0)))
    full = whole(part)
    script = gmsh_script(full, f"{{0, 0, {part.thickness}}}")
    return Trial(part, _outlined(part), _from_file(full, "part.geo", script))


def _plate(random: Random, regions: int) -> Trial:
    """A solid plate that does not contract, against its section in plane stress."""
    part = _mirrored(random, draw.bare_part(random, "plane-stress", regions, features=()))
    materials = {name: replace(m, poisson_ratio=0.0) for name, m in part.materials.items()}
    # It is pulled, since a solid with next to no tension takes long and claims nothing.
    part = draw.with_loads(random, replace(part, materials=materials), keys=["tension"])
    part = _small_solid(random, part)
    section = replace(part, tolerance=0.01)
    return Trial(part, _outlined(replace(part, model="3d")), _outlined(section))


def _ring(random: Random) -> Trial:
    """A solid quarter of a ring, against its axisymmetric section."""
    part = draw.bare_part(random, "axisymmetric", regions=1, features=(), bore=3.0)
    part = _small_solid(
        random, draw.with_loads(random, replace(part, supports={"bottom": "slide"}))
    )
    loads = {
        face: {key: amount / 4 if key == "force_y" else amount for key, amount in own.items()}
        for face, own in part.loads.items()
    }
    supports = part.supports | {"back": "symmetry", "front": "symmetry"}
    quarter = replace(part, model="3d", supports=supports, loads=loads)
    script = gmsh_script(part, "{{0, 1, 0}, {0, 0, 0}, -Pi/2}")
    section = replace(part, tolerance=0.01)
    return Trial(part, _from_file(quarter, "part.geo", script), _outlined(section))


def _script(random: Random) -> Trial:
    """A .geo file against outlines."""
    part = _in_service(random, _supported(random))
    if part.revolved and part.copies == 1:
        part = draw.with_torques(random, part)
    part = draw.with_flaws(random, part)
    return Trial(part, _from_file(part, "part.geo", gmsh_script(part)), _outlined(part))


def _mesh(random: Random) -> Trial:
    """A mesh file against outlines. It has no arcs, whose shape a mesh would change."""
    part = draw.with_supports(random, draw.bare_part(random, features=("kink", "patch")))
    part = draw.with_flaws(random, _in_service(random, part))
    return Trial(part, _from_file(part, "part.msh", mesh_file(part)), _outlined(part))


def _dense_table(random: Random) -> Trial:
    """Tables with many more pairs on the same lines, against the sparse ones."""
    part, step = _tabulated(random), random.choice([10, 20])

    def dense(given: float | Table) -> float | Table:
        if not isinstance(given, tuple):
            return given
        return tuple((at, value_at(given, at)) for at in np.arange(20.0, 801, step).tolist())

    materials = {
        region: replace(m, youngs_modulus=dense(m.youngs_modulus), expansion=dense(m.expansion))
        for region, m in part.materials.items()
    }
    return Trial(part, _outlined(replace(part, materials=materials)), _outlined(part))


def _unreached_yield(random: Random) -> Trial:
    """A yield stress that is never reached, against none."""
    part = draw.with_supports(random, draw.bare_part(random, regions=2, features=()))
    part = draw.with_tables(random, part) if random.random() < 0.7 else _in_service(random, part)
    part = draw.with_flaws(random, part, [random.choice(draw.KINDS)], draw.SHEAR_BLIND)
    flaws = replace(part.flaws[0], moduli=(4, 10), cutoffs=(0.5,))  # increments take seconds
    part = replace(part, flaws=(flaws,), tolerance=0.05)
    metal = "r1" if part.flaws[0].places[0][0] == "r0" else "r0"
    strong = replace(part.materials[metal], yield_stress=1e9, hardening_modulus=2000.0)
    yielding = replace(part, materials=part.materials | {metal: strong})
    return Trial(part, _outlined(yielding), _outlined(part))


def _averaged(random: Random) -> Trial:
    """Draw a part of an elastic family of the oracle's, and average its stress."""
    family = random.choices([_loaded, _cooled, _fields, _tables], weights=[3, 3, 3, 1])[0]
    part = averaged.with_averaging(random, family(random).part)
    return Trial(part, _outlined(part))


def _averaged_yielding(random: Random) -> Trial:
    """Draw a part that yields, with a length that CalculiX's elements can resolve."""
    part, length = brazed.joint(random, by_calculix=True), random.choice([0.2, 0.3])
    flaws = AveragedFlaws("volume", (("r0",),), "max-principal", (3, 8, 15), (0.0,), length=length)
    part = replace(part, flaws=(flaws,))
    return Trial(part, _outlined(part))


def _averaged_brazed(random: Random) -> Trial:
    """Draw a part that yields, with a toughness of 3 to 10 MPa √m: ℓ is 7 to 80 µm."""
    part = averaged.with_toughness(brazed.joint(random, by_calculix=False), random.randint(3, 10))
    return Trial(part, _outlined(part))


def _averaged_solid(drawn: Callable[[Random], tuple[Part, Study]], random: Random) -> Trial:
    section, study = drawn(random)
    return Trial(section, [study])


def _averaged_piece(random: Random) -> Trial:
    part = averaged.with_averaging(random, _piece(random).part)
    return Trial(part, _outlined(part), _outlined(whole(part)))


def _averaged_script(random: Random) -> Trial:
    part = averaged.with_averaging(random, _script(random).part)
    return Trial(part, _from_file(part, "part.geo", gmsh_script(part)), _outlined(part))


def _averaged_mesh(random: Random) -> Trial:
    part = averaged.with_averaging(random, _mesh(random).part)
    return Trial(part, _from_file(part, "part.msh", mesh_file(part)), _outlined(part))


def _averaged_in_service(random: Random) -> Part:
    part = draw.with_flaws(random, _in_service(random, _supported(random)))
    return averaged.with_averaging(random, part)


def _interpolated(random: Random) -> Trial:
    """Draw one strength among many, whose lengths are interpolated, against the same alone."""
    part = averaged.with_toughnesses(_averaged_in_service(random))
    studies = _outlined(part)
    return Trial(part, [averaged.among_strengths(study) for study in studies], studies)


def _halved(random: Random) -> Trial:
    """Draw a risk times its `length_sensitivity`, against a run at half the length."""
    part = _averaged_in_service(random)
    studies = [averaged.read_at_half_the_length(study) for study in _outlined(part)]
    return Trial(part, studies, _outlined(averaged.with_lengths_times(part, 0.5)))


def _scaled(random: Random) -> Trial:
    """Draw a part whose lengths, and ℓ, are all multiplied by one factor, against itself."""
    part, factor = _averaged_in_service(random), random.choice([0.02, 0.1, 8.0, 50.0])
    studies = [
        averaged.read_at_full_size(study, flaws, factor)
        for study, flaws in zip(_outlined(averaged.scaled(part, factor)), part.flaws, strict=True)
    ]
    return Trial(part, studies, _outlined(part))


FAMILIES = {
    family.name: family
    for family in (
        Family("loaded", _loaded, 85),
        Family("cooled", _cooled, 85),
        Family("closing", _closing, 20, slow=True),
        Family("fields", _fields, 36),
        Family("tables", _tables, 20),
        Family("yielding", partial(_brazed, by_calculix=True), 6, needs="ccx", slow=True),
        Family("brazed", _brazed, 8, slow=True),
        Family("piece", _piece, 24),
        Family("solid-piece", _solid_piece, 3),
        Family("plate", partial(_plate, regions=1), 2),
        Family("bonded-plate", partial(_plate, regions=2), 1, slow=True),
        Family("ring", _ring, 1, slow=True),
        Family("script", _script, 14),
        Family("mesh", _mesh, 14),
        Family("dense-table", _dense_table, 6),
        Family("unreached-yield", _unreached_yield, 6),
        Family("averaged", _averaged, 40),
        Family("averaged-yielding", _averaged_yielding, 6, needs="ccx", slow=True),
        Family("averaged-brazed", _averaged_brazed, 10, slow=True),
        Family("averaged-plate", partial(_averaged_solid, solids.plate), 3, slow=True),
        Family("averaged-slab", partial(_averaged_solid, solids.slab), 4, slow=True),
        Family("averaged-ring", partial(_averaged_solid, solids.ring), 2, slow=True),
        Family("yielding-slab", partial(_averaged_solid, solids.yielding_slab), 1, slow=True),
        Family("averaged-piece", _averaged_piece, 4, slow=True),
        Family("averaged-script", _averaged_script, 3, slow=True),
        Family("averaged-mesh", _averaged_mesh, 4, slow=True),
        Family("interpolated", _interpolated, 3, slow=True),
        Family("halved", _halved, 3, slow=True),
        Family("scaled", _scaled, 4, slow=True),
    )
}
