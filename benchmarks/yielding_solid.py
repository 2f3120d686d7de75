"""A whole rectangular substrate with yielding copper on both sides, from a STEP file."""

import tempfile
from pathlib import Path

import tomlkit

import sweep
from benchmarks import common
from meshing.gmsh_runtime.session import gmsh_model

LENGTH, WIDTH, CERAMIC, COPPER, SETBACK = 20, 15, 0.63, 0.3, 1


def write_study(folder: Path) -> Path:
    """Write the STEP file and its study into a folder, and return the study's path."""
    with gmsh_model(foreign=True) as gmsh:
        gmsh.model.occ.addBox(0, 0, 0, LENGTH, WIDTH, CERAMIC)
        for z in (CERAMIC, -COPPER):
            sides = LENGTH - 2 * SETBACK, WIDTH - 2 * SETBACK
            gmsh.model.occ.addBox(SETBACK, SETBACK, z, *sides, COPPER)
        gmsh.model.occ.synchronize()
        gmsh.write(str(folder / "substrate.step"))
    study = tomlkit.parse((common.STUDIES / "rectangular-substrate.toml").read_text()).unwrap()
    study["tolerance"] = 0.2
    study["geometry"] = {"kind": "custom", "model": "3d", "file": "substrate.step"}
    study["regions"] = {"solid1": "ceramic", "solid2": "metal", "solid3": "metal"}
    study["materials"]["metal"] |= {"yield_stress": 60, "hardening_modulus": 1500}
    study["load"]["joining_temperature"] = 600
    study["flaws"]["bulk"]["region"] = "solid1"
    path = folder / "substrate.toml"
    path.write_text(tomlkit.dumps(study))
    return path


def main() -> None:
    """Print the time and memory of `sweep run` with one worker, and its result."""
    with tempfile.TemporaryDirectory() as folder:
        study, store = write_study(Path(folder)), Path(folder, "store")
        measured = common.sweep("run", study, "--workers", 1, "--store", store)
        row = sweep.open(store).query("substrate").iloc[0]
    outcome = f"{row.status}, risk {row.risk:.3g}, risk_error {row.risk_error:.2f}"
    common.show("A yielding substrate of 20 × 15 mm", str(measured), outcome)


if __name__ == "__main__":
    main()
