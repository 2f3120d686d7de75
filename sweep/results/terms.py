"""What a filter can name in a run: its columns, and every value of its study by path."""

from storage import points
from storage.run import Run
from storage.where import Expression, constant
from sweep.study.documents import plain_values


def factor_names(run: Run) -> list[str]:
    return [column.name for column in run.columns if column.dimension]


def factor_paths(run: Run) -> dict[str, str]:
    """The factor that sets each path that is swept."""
    sets = {name: entry["sets"] for name, entry in run.definition["factors"].items()}
    return {p: name for name, s in sets.items() for p in ([s] if isinstance(s, str) else s)}


def terms(run: Run) -> dict[str, Expression]:
    columns: dict[str, Expression] = {column.name: column for column in points.view(run).c}
    fixed = {
        path: constant(value, "text" if isinstance(value, str) else "a number")
        for path, value in plain_values(run.definition).items()
    }
    return fixed | {path: columns[name] for path, name in factor_paths(run).items()} | columns
