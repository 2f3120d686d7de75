"""The averaging equation against closed forms, on stresses that are given by formulas."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import j0, jn_zeros

from meshing.build import build_mesh
from meshing.grading.sizing import MeshSizing
from meshing.grading.skin import with_skin
from meshing.simplex import nodes, on_facets
from meshing.temperature.resolution import volumes
from solvers.arrays import XX, XY, YY
from solvers.fem.space import Space
from solvers.physics.averaging.preparation import averages_of
from solvers.physics.stress.elasticity import Equilibrium, solve
from solvers.physics.stress.field import StressField
from tests.parts import ALUMINA, COPPER, butt_joint, rectangle, section


class GivenStress(StressField):
    """A basis of one field, whose components are functions of x and y."""

    def __init__(self, mesh, order, components):
        space, regions = Space(mesh, order), len(mesh.regions)
        still = np.zeros((space.count, mesh.dimension, 1))
        super().__init__(space, [ALUMINA] * regions, still, np.zeros((regions, 1)))
        self._components = components

    def stress(self, elements, points):
        frame = self.space.frame(elements, points)
        positions = self.mesh.origins[elements, None] + frame.offsets
        stress = np.zeros((*frame.x.shape, self.space.kinematics.strains, 1))
        for component, formula in self._components.items():
            stress[..., component, 0] = formula(positions[..., 0], positions[..., 1])
        return frame, stress


def averaged_in_region(given, region, length, at_edges=False):
    return averages_of(given, (region,), length, at_edges).over(length)


def sampled(field, elements, points):
    frame, values = field.stress(elements, points)
    positions = field.mesh.origins[elements, None] + frame.offsets
    return positions[..., 0], positions[..., 1], values[..., 0]


@pytest.mark.parametrize("length", [0.002, 0.03, 0.5])
def test_a_linear_stress_bends_towards_the_faces_as_the_closed_form_says(length):
    mesh = build_mesh(rectangle(0, 6, 2, "plane-strain"))
    given = GivenStress(mesh, 7, {XX: lambda x, y: y - 1})
    averaged = averaged_in_region(given, "body", length, at_edges=True)
    _, y, stress = sampled(averaged, averaged.space.elements, nodes(3))
    sinh_over_cosh = (np.exp((y - 2) / length) - np.exp(-y / length)) / (1 + np.exp(-2 / length))
    expected = y - 1 - length * sinh_over_cosh
    assert np.abs(stress[..., XX] - expected).max() < 0.01 * length
    assert np.abs(stress[..., YY]).max() == 0


def test_the_radius_is_the_weight_in_a_revolved_part():
    wave, length = jn_zeros(1, 1)[0] / 10, 1.5  # J0 of this has no slope at the rim
    given = GivenStress(build_mesh(butt_joint()), 6, {YY: lambda r, y: j0(wave * r)})
    averaged = averaged_in_region(given, "ceramic", length)
    r, _, stress = sampled(averaged, averaged.mesh.region("ceramic"), nodes(2))
    assert stress[..., YY] == pytest.approx(j0(wave * r) / (1 + (wave * length) ** 2), abs=1e-5)


def test_tractions_are_averaged_along_their_bond_alone():
    wave, length = jn_zeros(1, 2)[1] / 10, 0.8
    formulas = {YY: lambda r, y: j0(wave * r) * (1 + y), XY: lambda r, y: 3 + 5 * y}
    given = GivenStress(build_mesh(butt_joint()), 6, formulas)
    averaged = averages_of(given, ("ceramic", "metal"), length).over(length)
    for elements, facets in zip(*averaged.mesh.interface("ceramic", "metal"), strict=True):
        r, y, traction = sampled(averaged, elements, on_facets(facets, np.linspace(0, 1, 4)))
        expected = (1 + y) * j0(wave * r) / (1 + (wave * length) ** 2)
        assert traction[..., 0] == pytest.approx(expected, rel=0, abs=1e-3)
        assert np.abs(traction[..., 1]) == pytest.approx(3 + 5 * y)


def test_the_average_can_be_read_in_the_elements_that_were_solved():
    mesh = build_mesh(rectangle(0, 6, 2, "plane-strain"))
    given = GivenStress(mesh, 6, {XX: lambda x, y: np.cos(np.pi * x / 6)})
    averaged = averaged_in_region(given, "body", 0.05)
    _, _, stress = sampled(given, given.space.elements, nodes(5))
    expected = stress / (1 + (0.05 * np.pi / 6) ** 2)
    assert averaged.in_solved_elements(nodes(5))[..., 0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("model", ["axisymmetric", "3d"])
def test_a_skin_fills_the_same_part_and_opens_no_gap(model):
    mesh = build_mesh(section("rod", radius=2, length=6, model=model))
    pieces = with_skin(mesh, 0, 0.02)
    sizes = np.abs(np.linalg.det(pieces.corners[:, 1:] - pieces.corners[:, :1]))
    assert np.bincount(pieces.parents, sizes) == pytest.approx(1)
    assert volumes(pieces.mesh).min() > 0
    assert ((pieces.mesh.neighbours < 0) == (pieces.mesh.face_of >= 0)).all()
    elements, _ = pieces.mesh.surface(mesh.regions[0])
    assert pieces.mesh.scales[0][elements].max() < 0.03


def test_a_solution_that_skips_its_correction_has_the_corrected_stress():
    sizing = MeshSizing().for_an_average(1e-3).for_a_linear_average()
    mesh, materials = build_mesh(butt_joint(), sizing), [ALUMINA, COPPER]
    skipped, corrected = solve(mesh, materials, 4), Equilibrium(Space(mesh, 4), materials).field
    assert not np.array_equal(skipped.displacement, corrected.displacement)
    found, expected = (f.stress(f.space.elements, nodes(2))[1] for f in (skipped, corrected))
    errors = np.abs(found - expected).max(axis=(0, 1, 2))
    assert (errors < 1e-7 * np.abs(expected).max(axis=(0, 1, 2))).all()


@pytest.mark.parametrize(("degrees", "rings"), [(60, 1), (90, 1), (100, 3), (166, 3)])
def test_a_linear_average_spares_rings_only_at_corners_that_are_not_blunt(degrees, rings):
    corner = rectangle(1, 6, 2, "plane-strain").vertices[6 + 2j]
    corner = replace(corner, wedges=[("body", np.radians(degrees))])
    assert MeshSizing().for_an_average(1e-3).for_a_linear_average().rings_at(corner) == rings
