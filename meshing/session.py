"""Safe use of gmsh, which is one global state that tolerates one thread."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from meshing.errors import GmshUnavailableError, MeshError

SYSTEM_PACKAGES = (
    "libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libfontconfig1 "
    "libxinerama1 libx11-6 libgomp1"
)

_OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,  # meshes repeat only on one thread
    "Geometry.AutoCoherence": 0,
    "Geometry.Tolerance": 1e-14,
    "Mesh.RandomFactor": 1e-14,
    "Mesh.LcIntegrationPrecision": 1e-3,
    "Mesh.Algorithm": 6,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeExtendFromBoundary": 0,
}
_lock = threading.Lock()


def load_gmsh() -> Any:
    # Without this, the PETSc inside gmsh takes over SIGTERM, SIGPIPE and SIGHUP.
    os.environ.setdefault("PETSC_OPTIONS", "-no_signal_handler")
    try:
        import gmsh
    except OSError as error:
        raise GmshUnavailableError(
            f"gmsh needs system libraries that are missing ({error}). On Debian or Ubuntu run: "
            f"sudo apt-get install {SYSTEM_PACKAGES}"
        ) from error
    except ImportError as error:
        raise GmshUnavailableError("gmsh is not installed; run: pip install gmsh") from error
    return gmsh


@contextmanager
def gmsh_model(foreign: bool = False) -> Iterator[Any]:
    """The gmsh module with a new, empty model, for this thread alone.

    A `foreign` file can change any option, so it gets a gmsh of its own.
    """
    gmsh = load_gmsh()
    with _lock:
        if foreign and gmsh.isInitialized():
            gmsh.finalize()
        if not gmsh.isInitialized():
            gmsh.initialize(readConfigFiles=False, interruptible=False)
        for name, value in _OPTIONS.items():
            if not foreign or name.startswith("General."):
                gmsh.option.setNumber(name, value)
        gmsh.model.add("cerasweep")
        try:
            yield gmsh
        except Exception as error:
            if type(error) is Exception:  # the only type that gmsh raises
                raise MeshError(f"gmsh failed: {error}") from error
            raise
        finally:
            gmsh.model.mesh.removeSizeCallback()
            if foreign:
                gmsh.finalize()
            else:
                gmsh.model.remove()
