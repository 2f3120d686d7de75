"""Solids with an averaged stress, against CalculiX and against their sections."""

import tomllib

import pytest

import sweep
from benchmarks.common import STUDIES
from meshing.gmsh_runtime.session import gmsh_model
from tests.direct import in_process, plan

IN_CALCULIX = 0.386
"""The substrate's risk on graded 20-node bricks, extrapolated from up to 271,000 unknowns."""


@pytest.fixture
def whole_substrate(tmp_path):
    with gmsh_model(foreign=True) as gmsh:
        gmsh.model.occ.addBox(0, 0, 0, 8, 0.63, 6)
        for y in (0.63, -0.3):
            gmsh.model.occ.addBox(1, y, 1, 6, 0.3, 4)
        gmsh.model.occ.synchronize()
        gmsh.write(str(tmp_path / "whole.step"))
    study = tomllib.loads((STUDIES / "rectangular-substrate.toml").read_text())
    study["geometry"] = {"kind": "custom", "model": "3d", "file": str(tmp_path / "whole.step")}
    study["regions"] = {"solid1": "ceramic", "solid2": "metal", "solid3": "metal"}
    study["flaws"]["bulk"]["region"] = "solid1"
    return study | {"tolerance": 0.4}


def test_a_whole_substrate_from_step_has_calculixs_risk(whole_substrate):
    row = in_process(whole_substrate).iloc[0]
    assert row.status == "ok"
    assert row.risk == pytest.approx(IN_CALCULIX, rel=min(row.risk_error, 0.06))


def test_a_load_or_flaws_on_one_face_keep_a_part_from_being_mirrored(whole_substrate):
    def may_be_mirrored(**changes):
        (piece,) = plan(whole_substrate | changes).pieces()
        return "mirror_images" in piece.case.geometry

    skin = whole_substrate["flaws"]["bulk"] | {"kind": "surface"}
    pressed = whole_substrate["load"] | {face: {"pressure": 1} for face in ("face23", "face24")}
    assert may_be_mirrored(flaws={"skin": skin})
    assert not may_be_mirrored(flaws={"skin": skin | {"faces": ["face24"]}})
    assert not may_be_mirrored(load=pressed)


def test_a_round_joint_has_the_risk_of_its_section():
    study = sweep.Study.load(STUDIES / "averaged-butt-3d.toml").to_dict() | {"tolerance": 0.1}
    row = in_process(study).iloc[0]
    assert row.status == "ok"
    assert row.risk == pytest.approx(0.083995, rel=min(row.risk_error, 0.02))  # by NGSolve
