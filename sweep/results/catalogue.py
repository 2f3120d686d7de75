"""A store's results, for notebooks."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

from storage import queries, runs
from storage.columns import POINT
from storage.run import Run
from storage.store import Location, Store
from sweep.errors import InputError
from sweep.results.records import describe, partial_note, run_row

if TYPE_CHECKING:
    import pandas
    import xarray


class Catalogue:
    """Methods take a study's name, and mean its latest run unless `run` gives a run's number."""

    def __init__(self, store: Location = None, *, catalogue: Location = None) -> None:
        self._store = Store(store, catalogue)

    def __repr__(self) -> str:
        return f"<Catalogue of {self._store.files.location}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._store.database.close()

    def runs(self, name: str | None = None) -> "pandas.DataFrame":
        """One row for each run of a study, or of all studies, oldest first."""
        import pandas

        read = self._store.database.read
        found = (
            read(lambda c: runs.of_study(c, self._run(name, None).study))
            if name
            else read(runs.everything)
        )
        return pandas.DataFrame([run_row(run) for run in found])

    def describe(self, name: str, *, run: int | None = None) -> dict[str, Any]:
        """The run's state, resolved study, material values, software versions and problems."""
        return describe(self._store, self._run(name, run))

    def query(
        self,
        name: str,
        where: str | None = None,
        *,
        sort: str | Sequence[str] | None = None,
        limit: int | None = None,
        columns: str | Sequence[str] | None = None,
        run: int | None = None,
    ) -> "pandas.DataFrame":
        """The points that meet `where`, such as "pf < 1e-4 and model = 'shetty-penny'".

        Of a run that has not finished, it gives what there is so far, with a warning and with
        `attrs["partial"]` set.
        """
        import pandas

        found = self._run(name, run)
        query = queries.select_points(found, where, sort, limit, columns)
        names = list(query.selected_columns.keys())
        types = {POINT: "int64"} | {c.name: _TYPES[c.type] for c in found.columns}
        types = {name: types[name] for name in names if types[name]}
        with self._store.database.reading() as connection:
            parts = [
                pandas.DataFrame.from_records(rows, columns=names).astype(types)
                for rows in queries.batches(connection, query)
            ]
        frame = pandas.concat(parts, ignore_index=True).infer_objects()
        frame.attrs = {"study": found.study, "run": found.id, "partial": found.partial}
        if found.partial:
            warnings.warn(partial_note(found), stacklevel=2)
        return frame

    def dataset(self, name: str, *, run: int | None = None) -> "xarray.Dataset":
        """Lazy arrays, with a dimension for each crossed factor and `sample` for sampled ones."""
        from storage.datasets import open_dataset

        found = self._run(name, run)
        if found.seal is None:
            raise InputError(f"{partial_note(found)}. Its arrays come last; use query until then")
        return open_dataset(self._store.files, found.seal)

    def mesh(self, name: str, point: int = 0, *, run: int | None = None) -> "xarray.Dataset":
        """The elements of a point's case. `point` is the column of that name."""
        from sweep.results.fields import mesh_dataset, point_field

        return mesh_dataset(point_field(self._store, self._run(name, run), point)[0].mesh)

    def field(self, name: str, point: int = 0, *, run: int | None = None) -> "xarray.Dataset":
        """The stress and displacement of a point, on the level at which its risk converged."""
        from sweep.results.fields import field_dataset, point_field

        return field_dataset(*point_field(self._store, self._run(name, run), point))

    def _run(self, name: str, number: int | None) -> Run:
        return self._store.database.read(lambda c: runs.require(c, name, number))


_TYPES = {"number": "float64", "integer": "int64", "text": "", "note": ""}
