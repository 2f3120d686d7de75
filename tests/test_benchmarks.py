"""The benchmarks compare like with like."""

import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest

import sweep
from benchmarks import batdorf
from benchmarks.common import STUDIES
from benchmarks.peers import orientations
from tests.direct import in_process


@pytest.mark.parametrize("peer", ["skfem", "ngsolve"])
def test_a_peer_solves_our_joint(peer):
    pytest.importorskip(peer)
    study = sweep.Study.load(STUDIES / "geometries.toml").to_dict() | {"factors": {}}
    study["geometry"] |= {"radius": 7.0, "ceramic_height": 12.0}
    study["flaws"]["bulk"]["fracture_toughness"] = 4
    theirs = import_module(f"benchmarks.peers.with_{peer}").risk(7, 12)
    assert in_process(study).risk[0] == pytest.approx(theirs, rel=0.01)


@pytest.mark.parametrize("model", ["normal-stress", "shetty-penny"])
def test_our_mean_over_orientations_and_the_peers_meet_adaptive_quadrature(model):
    stress = batdorf.states(12)
    exact = np.array([batdorf.exact(model, state) for state in stress])
    assert batdorf.ours(model, stress) == pytest.approx(exact, rel=2e-4)
    assert orientations.by_numpy(model, stress, 256) == pytest.approx(exact, rel=1e-3)


def test_the_stand_in_workers_serve_a_real_launcher():
    small = ["--cases", "60", "--workers", "2", "--threads", "3", "--seconds", "0.02"]
    output = subprocess.check_output([sys.executable, "-m", "benchmarks.scale", *small], text=True)
    assert "Time for 60 cases on 6 threads" in output
