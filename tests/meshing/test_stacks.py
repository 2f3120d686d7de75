"""Solids of flat layers get elements that are long along their bonded edges, and thin across."""

import math
from collections import Counter

import numpy as np
import pytest

from meshing.build import build_mesh, is_sound
from meshing.custom.meshes import file_mesh
from meshing.generation.solids import solid_mesh
from meshing.grading.merging import squareness
from meshing.grading.sizing import MeshSizing
from meshing.readers.checks import refuse_gaps, refuse_open_faces
from meshing.readers.gmsh_files.cad import read_cad
from meshing.simplex import facet_cells, facet_normals, within
from solvers.fem.quadrature import simplex_rule
from tests.parts import section

SIZING = MeshSizing(finest=0.02)
TIP = 0.08
PLATE = 'SetFactory("OpenCASCADE"); Box(1) = {-5, -4, 0, 10, 8, 0.6};'
BONDED = """
BooleanFragments{ Volume{:}; Delete; }{}
Physical Volume("ceramic") = {1};
metal() = Volume{:}; metal() -= {1}; Physical Volume("metal") = metal();
"""
OWN_IMAGES = {"ceramic": "ceramic", "metal": "metal"}
PAD = "Box(2) = {-4, -3, 0.6, 8, 6, 0.3};"


def meshed(script, sizing=SIZING, **geometry):
    regions = ["ceramic", "metal"]
    table = {"kind": "custom", "model": "3d", "suffix": ".geo", "regions": regions} | geometry
    return file_mesh(table, script.encode(), sizing)


def volume(mesh, region):
    points, weights = simplex_rule(4, 3)
    _, tangents = mesh.map(mesh.region(region), points)
    return mesh.conditions.copies * (np.linalg.det(tangents) @ weights).sum()


def area(mesh, elements, facets):
    points, weights = simplex_rule(4, 2)
    _, tangents = mesh.map(elements, within(facet_cells(facets, 3), points))
    sizes = np.linalg.norm(facet_normals(facets, tangents), axis=-1) @ weights
    return mesh.conditions.copies * sizes.sum()


def areas(mesh):
    """Return the area of each face by its name, and of the mirrors by the axis that they face."""
    totals = Counter()
    for face in mesh.faces:
        totals[dict(mesh.conditions.mirrors).get(face, face)] += area(mesh, *mesh.face(face))
    return dict(+totals)


def assert_graded(mesh):
    """Check that it is whole, and that each element at a singular edge is thin across that."""
    assert is_sound(mesh)
    refuse_gaps(mesh)
    assert ((mesh.neighbours < 0) == (mesh.face_of >= 0)).all()
    if mesh.straight.all():  # the chords of slender curved facets may overlap
        refuse_open_faces(mesh)
    at_an_edge = (mesh.edges.radius == 0).sum(axis=1) == 2
    assert np.sort(mesh.heights[at_an_edge])[:, 1].max() < 2 * TIP


@pytest.mark.parametrize(
    ("metal", "expected"),
    [
        (PAD, 14.4),
        ("Box(2) = {-5, -4, 0.6, 6, 8, 0.3};", 14.4),  # flush with three of the ceramic's sides
        ("Box(2) = {-4, -3, 0.6, 5, 2, 0.3}; Box(3) = {-1, -2, -0.2, 4, 4, 0.2};", 6.2),
        ("Cylinder(2) = {1, 0, 0.6, 0, 0, 0.3, 2};", 1.2 * math.pi),
        ("Wedge(2) = {-2, -1, 0.6, 5, 2, 0.3};", 1.5),
        (
            "Rectangle(99) = {-4, -3, 0.6, 8, 6, 0.5}; Extrude{0, 0, 0.3}{Surface{99};}",
            0.3 * (47 + math.pi / 4),
        ),
    ],
    ids=["pad", "flush", "crossing", "round", "sharp", "rounded"],
)
def test_a_drawing_of_layers_is_graded_and_keeps_its_shape(metal, expected):
    mesh = meshed(PLATE + metal + BONDED)
    assert_graded(mesh)
    assert volume(mesh, "ceramic") == pytest.approx(48)
    assert volume(mesh, "metal") == pytest.approx(expected, rel=1e-3)


def test_slender_elements_have_no_flat_angles():
    mesh = meshed(PLATE + PAD + BONDED, mirror_images=OWN_IMAGES)
    lengths = np.ptp(mesh.vertices, axis=1).max(axis=1)
    assert (lengths / mesh.heights.min(axis=1)).max() > 25
    assert np.percentile(squareness(mesh.vertices), 2) > 0.3


def test_a_tilted_drawing_in_other_units_keeps_its_faces():
    turned = "Rotate{{1, 2, 3}, {0, 0, 0}, 0.7}{Volume{:};} Dilate{{0, 0, 0}, 0.1}{Volume{:};}"
    rim = 'rim() = CombinedBoundary{Volume{:};}; Physical Surface("skin") = Abs(rim());'
    mesh = meshed(PLATE + PAD + turned + BONDED + rim, length_scale=10.0, mirror_images=OWN_IMAGES)
    assert_graded(mesh)
    assert area(mesh, *mesh.face("skin")) == pytest.approx(160 + 36 * 0.6 + 28 * 0.3)


def test_a_chosen_face_is_that_of_the_drawing():
    mesh = meshed(PLATE + PAD + BONDED, faces={"top": {"z": "max"}}, supports={"top": "fixed"})
    assert_graded(mesh)
    assert area(mesh, *mesh.face("top")) == pytest.approx(48)


@pytest.mark.parametrize(
    ("metal", "mirrors"),
    [
        (PAD, {"x = 0", "y = 0"}),
        (PAD + "Box(3) = {-4, -3, -0.3, 8, 6, 0.3};", {"x = 0", "y = 0", "z = 0.3"}),
        (PAD + "Box(3) = {-4, -3, -0.3, 8, 5.99, 0.3};", {"x = 0"}),
        ("Cylinder(2) = {0, 1, 0.6, 0, 0, 0.3, 2};", {"x = 0"}),
    ],
)
def test_only_the_piece_between_its_planes_of_symmetry_is_meshed(metal, mirrors):
    mesh = meshed(PLATE + metal + BONDED, MeshSizing(finest=0.05), mirror_images=OWN_IMAGES)
    assert set(mesh.conditions.mirror_faces) == mirrors
    assert volume(mesh, "ceramic") == pytest.approx(48)


def test_a_plane_that_would_exchange_two_regions_is_no_mirror():
    halves = "Box(2) = {-4, -3, 0.6, 3, 6, 0.3}; Box(3) = {1, -3, 0.6, 3, 6, 0.3};"
    groups = 'Coherence; Physical Volume("ceramic") = {1, 2}; Physical Volume("metal") = {3};'
    mesh = meshed(PLATE + halves + groups, MeshSizing(finest=0.05), mirror_images=OWN_IMAGES)
    assert mesh.conditions.mirror_faces == ["y = 0"]


@pytest.mark.parametrize(
    ("metal", "expected"),
    [
        ("Cone(2) = {0, 0, 0.6, 0, 0, 1, 3, 2};", 19 * math.pi / 3),
        (
            "Wedge(2) = {-2, -1, 0.6, 5, 2, 1};Rotate{{1, 0, 0}, {0, -1, 0.6}, Pi / 2}{Volume{2};}",
            5.0,
        ),
    ],
    ids=["curved", "slanted"],
)
def test_a_drawing_that_is_no_stack_has_gmshs_elements_graded(metal, expected):
    mesh = meshed(PLATE + metal + BONDED, mirror_images=OWN_IMAGES, element_size=4)
    assert_graded(mesh)
    assert mesh.conditions.copies == 1
    assert volume(mesh, "metal") == pytest.approx(expected, rel=2e-3)


SUBSTRATE = {
    "model": "3d",
    "width": 6,
    "ceramic_thickness": 0.6,
    "metal_thickness": 0.3,
    "setback": 1,
}


@pytest.mark.parametrize(
    ("kind", "dimensions"),
    [
        ("butt-joint", {"model": "3d", "radius": 5, "ceramic_height": 4, "metal_height": 3}),
        ("substrate", SUBSTRATE | {"length": 8, "step_width": 0.4, "back_setback": 0}),
        ("substrate", SUBSTRATE | {"dimple_width": 0.3}),
        ("block-joint", {"width": 4, "depth": 3, "ceramic_height": 3, "metal_height": 2}),
    ],
    ids=["revolved", "stepped", "grooved", "extruded"],
)
def test_a_graded_sweep_has_the_regions_and_faces_of_a_plain_one(kind, dimensions):
    drawn = section(kind, **dimensions)
    graded, plain = build_mesh(drawn, SIZING), solid_mesh(drawn, MeshSizing(), 1)
    assert_graded(graded)
    for region in plain.regions:
        assert volume(graded, region) == pytest.approx(volume(plain, region), rel=1e-4)
    assert areas(graded) == pytest.approx(areas(plain), rel=1e-4)


@pytest.mark.parametrize("size", ["", "MeshSize{Point{:}} = 1;"])
def test_a_large_element_size_coarsens_gmshs_mesh(size):
    script = (PLATE + size).encode()
    usual, coarse = (read_cad(script, ".geo", largest).count for largest in (None, 5))
    assert coarse < usual / 4
