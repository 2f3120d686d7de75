"""Imported stresses that are averaged, against closed forms and against the solved part."""

import itertools
import math
import re
from dataclasses import replace
from pathlib import Path

import meshio
import numpy as np
import pytest
from scipy import integrate

import sweep
from meshing.grading.sizing import MeshSizing
from meshing.parts import geometry_mesh
from meshing.readers.cells import reference_nodes
from solvers.analyses.risk import imported_average
from solvers.errors import SolveError
from sweep.analyses.risk import imported
from sweep.cases.solving import solutions_of
from tests.direct import in_process, plan
from tests.user import joint, run

M, STRENGTH = 8, 500
PLANE = {"model": "plane-stress", "thickness": 1}
CELLS = {
    "triangle": [[0, 1, 2], [0, 2, 3]],
    "quad": [[0, 1, 2, 3]],
    "tetra": [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]],
    "wedge": [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]],
    "hexahedron": [list(range(8))],
}
"""How each family fills a square or a cube."""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(points, kind, stress, in_cells=False):
    """Write (elements, nodes, d) points as elements that share no nodes, and return the file."""
    name = f"{len(list(Path().glob('*.vtu')))}.vtu"
    flat = np.pad(points.reshape(-1, points.shape[2]), ((0, 0), (0, 3 - points.shape[2])))
    cells = [(kind, np.arange(len(flat)).reshape(len(points), -1))]
    data = {"cell_data": {"S": [stress]}} if in_cells else {"point_data": {"S": stress}}
    meshio.Mesh(flat, cells, **data).write(name)
    return name


def block(lines, stress, family="quad", order=2, in_cells=False):
    """Write a grid on these `lines`, whose `stress` gives components by their index at (n, d)."""
    corners = reference_nodes("quad" if len(lines) == 2 else "hexahedron", 1)
    vertices, nodes = (reference_nodes(family, each) for each in (1, order))
    to_nodes = np.c_[nodes, np.ones(len(nodes))] @ np.linalg.pinv(
        np.c_[vertices, np.ones(len(vertices))]
    )
    in_box = to_nodes @ corners[CELLS[family]]
    boxes = np.array(list(itertools.product(*map(itertools.pairwise, lines))), dtype=float)
    low, high = boxes[:, None, None, :, 0], boxes[:, None, None, :, 1]
    points = (low + in_box * (high - low)).reshape(-1, *in_box.shape[1:])
    inner = points + 1e-9 * (points.mean(axis=1, keepdims=True) - points)  # on its side of a crack
    at = points.mean(axis=1) if in_cells else inner.reshape(-1, len(lines))
    values = np.zeros((len(at), 6))
    for component, value in stress(at).items():
        values[:, component] = value
    return write(points, family + str(len(nodes)) * (order - 1), values, in_cells)


def study(file, length, flaws=None, factors=None, **geometry):
    own = {"kind": "volume", "region": "all", "m": M, "sigma0": STRENGTH}
    if not flaws or flaws.get("kind") != "edge":
        own["crack_model"] = "max-principal"
    if length is not None:
        own["averaging_length"] = length
    return {
        "name": "imported",
        "geometry": {"kind": "imported", "file": file, **geometry},
        "flaws": {"own": own | (flaws or {})},
        "factors": factors or {},
    }


def row_of(*arguments, **geometry):
    (row,) = in_process(study(*arguments, **geometry)).itertuples()
    return row


def ramp(at):
    return {1: 400 * at[:, 0]}


def averaged_ramp(x, length):
    """The average of `ramp` between x = 0 and 1, over the strength."""
    layers = (np.exp((x - 1) / length) - np.exp(-x / length)) / (1 + np.exp(-1 / length))
    return 400 * (x - length * layers) / STRENGTH


def ramp_risk(length, m=M):
    return integrate.quad(lambda x: averaged_ramp(x, length) ** m, 0, 1, points=[1 - length])[0]


def strip(count=8, **options):
    return block([np.linspace(0, 1, count + 1), [0, 1]], ramp, **options)


@pytest.mark.parametrize(
    ("kind", "dimension", "geometry", "size"),
    [
        ("volume", 2, PLANE, 6),
        ("volume", 2, {"model": "axisymmetric"}, 12 * math.pi),
        ("surface", 2, {"model": "axisymmetric"}, 12 * math.pi),
        ("edge", 2, PLANE, 12),
        ("volume", 3, {"copies": 4}, 24),
        ("surface", 3, {}, 18),
        ("edge", 3, {}, 12),
    ],
)
def test_a_uniform_stress_is_unchanged(kind, dimension, geometry, size):
    lines = [[0, 0.1, 2], [0, 1, 3], [0, 1]][:dimension]
    file = block(lines, lambda _: {1: 300}, ["quad", "tetra"][dimension - 2], order=1)
    row = row_of(file, 0.02, {"kind": kind}, **geometry)
    assert row.risk == pytest.approx(size * (300 / STRENGTH) ** M, rel=1e-6)
    assert row.length_sensitivity == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize(
    ("family", "order"),
    [*itertools.product(["triangle", "quad", "tetra", "hexahedron"], [1, 2]), ("wedge", 1)],
)
def test_each_element_gives_the_average_of_a_ramp(family, order):
    is_plane = family in ("triangle", "quad")
    lines = [np.linspace(0, 1, 11), [0, 0.1], [0, 0.1]][: 3 - is_plane]
    row = row_of(block(lines, ramp, family, order), 0.1, **(PLANE if is_plane else {}))
    assert row.risk == pytest.approx(ramp_risk(0.1) * (0.1 if is_plane else 0.01), rel=2e-3)
    assert row.length_sensitivity == pytest.approx(ramp_risk(0.05) / ramp_risk(0.1), rel=5e-3)


def test_a_solid_whose_elements_are_far_below_the_length_is_averaged_too():
    lines = [np.linspace(0, 1, 31) ** 2, [0, 1e-3, 1], [0, 1]]
    assert row_of(block(lines, ramp, "tetra", 1), 0.5).risk == pytest.approx(
        ramp_risk(0.5), rel=1e-3
    )


def test_a_skin_resolves_the_average_at_the_face_of_large_elements():
    file = block([np.linspace(0, 1, 5), np.linspace(0, 1, 5)], ramp)
    row = row_of(file, 0.01, {"kind": "edge"}, **PLANE)  # only the two rims at x = 1 are pulled
    assert row.risk == pytest.approx(2 * averaged_ramp(1, 0.01) ** M, rel=0.015)


@pytest.mark.parametrize(("kind", "within"), [("volume", 0.001), ("surface", 0.01)])
def test_a_short_length_leaves_a_stress_that_jumps_as_it_is(kind, within):
    file = strip(4, order=1, in_cells=True)
    short, none = (row_of(file, length, {"kind": kind}, **PLANE).risk for length in (1e-5, 0))
    assert short == pytest.approx(none, rel=within)


def test_a_stress_in_cells_converges_to_the_average():
    risks = [row_of(strip(n, order=1, in_cells=True), 0.1, **PLANE).risk for n in (10, 20, 40)]
    coarse, medium, fine = np.abs(np.divide(risks, ramp_risk(0.1)) - 1)
    assert fine < medium / 3 < coarse / 9
    assert fine < 0.005


def solved_on(case, sizing, schedule):
    """Write the ceramic's stress on quadratic elements of one sizing, as another solver would."""
    solutions = solutions_of(case, geometry_mesh(case.geometry, None, sizing))
    field = solutions.field(2, ())
    elements = field.mesh.region("ceramic")
    history = solutions.history(field, schedule)
    frame, stress = history.stress(elements, reference_nodes("triangle", 2))
    values = stress[-1].reshape(-1, stress.shape[-1])
    values = np.pad(values, ((0, 0), (0, 6 - values.shape[1])))
    return write(field.mesh.origins[elements, None] + frame.offsets, "triangle6", values)


def test_the_meshes_of_a_singular_joint_converge_to_the_solved_risk():
    length, steep = 0.02, {"m": 30}  # so that the risk lies at the bond's edge
    own = study("", length, steep)["flaws"]["own"] | {"region": "ceramic"}
    solved = joint(flaws={"bulk": own}, load={"joining_temperature": 220}, tolerance=0.002)
    planned = plan(solved)
    case, schedule = planned.variant(0).case, next(planned.pieces()).slots[0].request.schedule
    shallow = MeshSizing(focus=("no region",))  # so that a corner gets only its `far_rings`
    sizings = [
        replace(shallow, far_rings=2),  # its tip is about 20 ℓ
        replace(shallow, far_rings=6),  # about ℓ / 3
        replace(shallow, far_rings=24, ratio=0.75, growth=0.35, fan=5),
    ]
    rows = [
        row_of(solved_on(case, s, schedule), length, steep, model="axisymmetric") for s in sizings
    ]
    errors = np.abs(np.array([row.risk for row in rows]) / in_process(solved).risk[0] - 1)
    assert errors[2] < errors[1] / 3 < errors[0] / 9
    assert errors[2] < 0.01
    assert ["too large" in row.message for row in rows] == [True, False, False]


@pytest.mark.parametrize(("order", "needed"), [(1, "0.01"), (2, "0.02")])
def test_the_warning_gives_the_size_of_the_elements_and_the_size_needed(order, needed):
    lines = [np.linspace(0, 1, 5), [0, 0.1], [0, 3]]
    message = row_of(block(lines, ramp, "hexahedron", order), 0.06).message
    assert "are 0.25 mm, too large for the averaging length of 0.06 mm" in message
    assert f"refine them to {needed} mm" in message


def notch(at):
    """A stress that peaks at the origin, on the plane y = 0 across which it pulls."""
    return {1: 400 / (1 + 10 * np.hypot(at[:, 0], at[:, 1]))}


@pytest.mark.parametrize(
    ("heights", "copies", "warns"),
    [((0, 1), 2, True), ((0, 1), 1, False), ((-1, 1), 2, False)],
)
def test_a_piece_warns_if_its_risk_lies_at_what_may_be_a_cut(heights, copies, warns):
    file = block([np.linspace(0, 1, 6), np.linspace(*heights, 11)], notch)
    assert ("may be cut" in row_of(file, 0.02, copies=copies, **PLANE).message) == warns


@pytest.mark.parametrize(("kind", "scale"), [("volume", 1), ("surface", -1), ("edge", 1)])
def test_a_large_mesh_is_averaged_where_its_stress_is_high(kind, scale, monkeypatch):
    def stress(at):
        return {1: scale * (notch(at - 0.5 * np.eye(2)[1])[1] - 100)}

    file = block([np.linspace(0, 1, 21)] * 2, stress, "triangle")
    large = study(file, 0.03, {"kind": kind}, **PLANE) | {"load": {"scale": scale}}
    whole = in_process(large)
    monkeypatch.setitem(imported_average.MOST_SIMPLICES, 2, 400)
    partly = in_process(large)
    assert partly.risk[0] == pytest.approx(whole.risk[0], rel=1e-3)
    assert "so large" not in partly.message[0]


def test_risk_that_a_large_mesh_leaves_unaveraged_gives_a_warning(monkeypatch):
    monkeypatch.setitem(imported_average.MOST_SIMPLICES, 2, 30)
    row = row_of(block([np.linspace(0, 1, 41), [0, 1]], lambda _: {1: 300}), 0.001, **PLANE)
    assert row.risk == pytest.approx((300 / STRENGTH) ** M)
    assert 60 < int(re.search(r"(\d+)% of the risk lies in the others", row.message)[1]) < 100


def test_too_many_elements_within_reach_fail_with_the_cure(monkeypatch):
    monkeypatch.setitem(imported_average.MOST_SIMPLICES, 2, 30)
    with pytest.raises(SolveError, match="import a coarser mesh, or set averaging_length = 0"):
        row_of(strip(40), 0.5, **PLANE)


def test_many_strengths_take_a_few_averages(monkeypatch):
    lengths = []

    def counted(level, length, *more):
        lengths.append(length)
        return imported_average.ImportedAverage(level, length, *more)

    monkeypatch.setattr(imported, "ImportedAverage", counted)
    strengths = {"sets": "flaws.own.sigma0", "values": np.linspace(400, 500, 40).tolist()}
    tough = study(strip(20), None, {"fracture_toughness": 12}, {"strength": strengths}, **PLANE)
    rows = in_process(tough)
    exact = np.array([ramp_risk(length) for length in rows.averaging_length])
    halved = np.array([ramp_risk(length / 2) for length in rows.averaging_length])
    assert rows.risk.tolist() == pytest.approx(
        exact * (STRENGTH / rows.strength.to_numpy()) ** M, rel=2e-3
    )
    assert rows.length_sensitivity.tolist() == pytest.approx(halved / exact, rel=0.01)
    assert len(lengths) <= 7


def test_the_risk_over_fitted_moduli_is_that_of_the_average():
    averaged = study(strip(20), 0.1, **PLANE)
    planned = plan(averaged)
    request = replace(next(planned.pieces()).slots[0].request, moduli=(5, 15))
    files = [Path(averaged["geometry"]["file"]).read_bytes()]
    curve = (
        imported.ImportedIntegrals(planned.variant(0).case, files.copy)
        .integrate(request)
        .over_moduli
    )
    exact = [math.log(ramp_risk(0.1, m) * STRENGTH**m) for m in curve.moduli]
    assert curve.logs == pytest.approx(exact, abs=2e-3)


def test_pictures_show_the_density_of_the_average(tmp_path):
    run(study(strip(20), 0.1, **PLANE), tmp_path / "store")
    with sweep.Catalogue(tmp_path / "store") as catalogue:
        field = catalogue.field("imported", 0)
    exact = averaged_ramp(field.x.values, 0.1) ** M
    assert field.risk_density_own.values == pytest.approx(exact, abs=0.01 * exact.max())
    assert field.stress.max() == pytest.approx(400)


def test_the_close_up_spans_ten_lengths_round_a_sharp_peak(tmp_path):
    lines = [0, *np.geomspace(1e-4, 1, 14)]
    file = block([lines, lines], lambda at: {1: 400 * np.exp(-at.sum(axis=1) / 0.01)})
    run(study(file, 0.002, **PLANE), tmp_path / "store")
    with sweep.Catalogue(tmp_path / "store") as catalogue:
        close_up = catalogue.plots("imported").field().axes[2]
    assert close_up.get_xlim() == pytest.approx((-0.02, 0.02), abs=1e-3)


def test_a_table_is_refused_with_the_cure():
    Path("a.csv").write_text("SX,SY,SZ,SXY,SYZ,SXZ,VOLU\n100,0,0,0,0,0,1\n")
    with pytest.raises(
        sweep.InputError, match=r"flaws\.own\.averaging_length.*averaging_length = 0"
    ):
        plan(study("a.csv", None, {"fracture_toughness": 4}))
    assert row_of("a.csv", 0, {"fracture_toughness": 4}).risk == pytest.approx(0.2**M)
