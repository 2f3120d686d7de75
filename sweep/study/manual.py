"""What a study can be made of, taken from the declarations, for `--help` and the manual."""

from meshing.kind import geometry_kinds
from solvers.risk.flaws import flaw_kinds
from sweep import examples
from sweep.study.design import design_methods


def overview() -> dict[str, list[tuple[str, str]]]:
    return {
        "Examples": [(name, examples.summary(name)) for name in examples.files()],
        "Geometry kinds (geometry.kind)": [
            (
                kind.name,
                f"{kind.summary}. geometry: {', '.join(p.name for p in kind.dimensions)}. "
                f"regions: {', '.join(kind.regions)}. "
                f"load: {', '.join(p.name for p in kind.loads)}",
            )
            for kind in geometry_kinds().values()
        ],
        "Crack models (flaws.NAME.crack_model), by kind of flaw": [
            (kind.name, ", ".join(model.name for model in kind.models))
            for kind in flaw_kinds().values()
        ],
        "Design methods (design.method)": [(m.name, m.summary) for m in design_methods().values()],
    }
