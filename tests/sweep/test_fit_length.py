"""`sweep fit-length`, from a study and a lab's file to the line for other studies."""

import math

import numpy as np
import pytest

from sweep.files.units import in_default_unit
from tests.direct import in_process
from tests.outlines import flaws, part, polygon
from tests.user import bar, joint

STEP = {
    "body": polygon((0, 0), (2, 0), (2, 2, "top"), (0, 2)),
    "base": polygon((0, -2, "foot"), (4, -2), (4, 0), (2, 0), (0, 0)),
}
LENGTH = 0.02


def stepped(tension=100.0, **population):
    """Return a cooled joint that breaks at its corner when it is pulled."""
    load = {"joining_temperature": 60, "top": {"tension": tension}}
    return part(STEP, {"foot": "slide"}, load, "axisymmetric", 0.05, own=flaws(**population))


def lab_file(user, loads, unit="MPa"):
    return user.write("joints.csv", f"load ({unit})\n" + "".join(f"{x:.5g}\n" for x in loads))


def test_strengths_drawn_at_a_known_length_give_it_back(user):
    grid = np.geomspace(20, 500, 14)
    factors = {"tension": {"sets": "load.top.tension", "values": grid.tolist()}}
    risks = in_process(stepped(averaging_length=LENGTH) | {"factors": factors}).service_risk
    # One from each of 200 equally likely strata, so that the sample is a typical one.
    exposures = -np.log((np.arange(200) + np.random.default_rng(0).random(200)) / 200)
    np.random.default_rng(0).shuffle(exposures)
    loads = np.exp(np.interp(np.log(exposures), np.log(risks), np.log(grid)))

    study = user.write("s.toml", stepped(cutoff=0.05))
    fit = user.json("fit-length", study, lab_file(user, loads / 1e3, "GPa"), "--workers", 1)
    assert fit["length"] == pytest.approx(LENGTH, rel=0.02)
    assert fit["bounds"][0] < LENGTH < fit["bounds"][1] < 1.5 * fit["bounds"][0]
    assert fit["toughness"]["own"]["value"] == pytest.approx(500 * math.sqrt(fit["length"] / 127.2))
    assert fit["describes_scatter"]
    assert not fit["warnings"]


def test_a_uniform_stress_is_refused(user):
    files = user.write("s.toml", bar(geometry__radius=1)), lab_file(user, [310, 350, 290, 330])
    assert (
        "do not bound the length"
        in user.sweep("fit-length", *files, "--workers", 1, status=2).stderr
    )


@pytest.mark.parametrize(
    ("study", "unit", "cure"),
    [
        (joint({"radius": ("geometry.radius", [4, 5])}), "MPa", "--set geometry.radius=VALUE"),
        (joint(flaws__skin=flaws("surface", region="ceramic")), "MPa", "whose length to fit"),
        (joint(), "kN", "is in kN, but load.tension is in MPa"),
    ],
)
def test_bad_input_is_refused_before_a_store_is_made(user, study, unit, cure):
    files = user.write("s.toml", study), lab_file(user, [310, 350, 290], unit)
    assert cure in user.sweep("fit-length", *files, status=2).stderr
    assert not user.store.exists()


@pytest.mark.parametrize(
    ("unit", "in_newton_millimetres"),
    [("N·M", 1e3), ("NM", 1e3), ("KNM", 1e6), ("NMM", 1), ("NCM", 10), ("mNm", 1), ("MNm", 1e9)],
)
def test_a_torque_is_read_as_a_testing_machine_spells_it(unit, in_newton_millimetres):
    assert in_default_unit(f"1 {unit}", "torque") == pytest.approx(in_newton_millimetres)
