"""The cooled butt joint that every peer solves, its graded gmsh mesh, and its risk in NumPy.

The bonded edge is the origin, so that tiny elements keep their digits: the radius is x + `radius`.
"""

import os
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

METAL_HEIGHT, COOLING, M, SIGMA0 = 10.0, -100.0, 15, 500.0
CERAMIC, METAL = (370e3, 0.25, 7.9e-6), (130e3, 0.3, 17.7e-6)

LENGTH = 1e3 * 0.1272 * (4.0 / SIGMA0) ** 2
"""The length in mm over which the ceramic's stress is averaged, for a toughness of 4 MPa √m."""


def constants(material: tuple[float, float, float]) -> tuple[float, float, float]:
    """Return Lamé's two constants and the thermal stress, from E, ν and the expansion."""
    modulus, nu, expansion = material
    shear = modulus / (2 + 2 * nu)
    return 2 * shear * nu / (1 - 2 * nu), shear, modulus * expansion * COOLING / (1 - 2 * nu)


def corners_of(radius: float, height: float) -> list[tuple[float, float]]:
    """Return the ceramic's four corners, and then the metal's lower two."""
    low = -METAL_HEIGHT
    return [(-radius, 0), (0, 0), (0, height), (-radius, height), (-radius, low), (0, low)]


@dataclass(frozen=True)
class Sizes:
    """The sizes of a graded mesh: `smallest` + `growth` r, at a distance r from the edge."""

    smallest: float
    growth: float
    largest: float = 8.0


@cache
def _gmsh() -> Any:
    """Return gmsh, set up for tiny elements. It is imported late, since not every peer needs it."""
    os.environ.setdefault("PETSC_OPTIONS", "-no_signal_handler")
    import gmsh

    gmsh.initialize(readConfigFiles=False, interruptible=False)
    for name, value in {
        "General.Terminal": 0,
        "General.NumThreads": 1,
        "Geometry.Tolerance": 1e-14,
        "Mesh.RandomFactor": 1e-14,
        "Mesh.LcIntegrationPrecision": 1e-3,
        "Mesh.MeshSizeExtendFromBoundary": 0,
    }.items():
        gmsh.option.setNumber(name, value)
    return gmsh


def graded_mesh(radius: float, height: float, sizes: Sizes) -> tuple[np.ndarray, np.ndarray, int]:
    """Return (n, 2) points, (e, 3) triangles, and how many of the first are ceramic."""
    gmsh = _gmsh()
    gmsh.clear()
    geo = gmsh.model.geo
    for x, y in corners_of(radius, height):
        geo.addPoint(x, y, 0)
    for start, end in ((1, 2), (2, 3), (3, 4), (4, 1), (1, 5), (5, 6), (6, 2)):
        geo.addLine(start, end)
    for loop in ([1, 2, 3, 4], [5, 6, 7, -1]):
        geo.addPlaneSurface([geo.addCurveLoop(loop)])
    geo.synchronize()
    field = gmsh.model.mesh.field
    tag = field.add("MathEval")
    field.setString(
        tag, "F", f"min({sizes.largest}, {sizes.smallest} + {sizes.growth} * sqrt(x * x + y * y))"
    )
    field.setAsBackgroundMesh(tag)
    gmsh.model.mesh.generate(2)
    tags, flat, _ = gmsh.model.mesh.getNodes()
    row = np.zeros(int(tags.max()) + 1, dtype=np.int64)
    row[tags] = np.arange(len(tags))
    parts = [row[gmsh.model.mesh.getElements(2, s)[2][0]].reshape(-1, 3) for s in (1, 2)]
    return flat.reshape(-1, 3)[:, :2], np.vstack(parts), len(parts[0])


def risk_of(stress: Any, volumes: np.ndarray) -> float:
    """Return the risk of radial, axial, hoop and shear stresses at points with these volumes."""
    radial, axial, hoop, shear = stress
    largest = np.maximum((radial + axial) / 2 + np.hypot((radial - axial) / 2, shear), hoop)
    return float(((np.maximum(largest, 0) / SIGMA0) ** M * volumes).sum())
