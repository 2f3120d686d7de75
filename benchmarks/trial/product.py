"""Run studies through the product as a user's program would, all on one cluster."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from distributed import Client

import sweep
from benchmarks.trial.part import Flaws
from benchmarks.trial.studies import Study
from benchmarks.trial.verdicts import Answer

TIME_LIMIT = 60.0
"""The seconds that a case may take, unless another limit is given."""


@dataclass(frozen=True)
class Product:
    """A worker, and a folder for studies and their store."""

    client: Client
    folder: Path
    time_limit: float

    def answers(self, study: Study, name: str, flaws: Flaws) -> list[Answer]:
        """The answer at each of a population's points. If the study is refused, all have failed."""
        path, store = study.write(self.folder / name, name), self.folder / "store"
        try:
            sweep.run(path, store, client=self.client, time_limit=self.time_limit, progress=False)
        except sweep.InputError as error:
            return [Answer("failed", message=str(error).removeprefix(f"{path}: "))] * len(
                flaws.points
            )
        with sweep.open(store) as catalogue:
            table = study.reading(catalogue.query(name))
        rows = {(row.m, row.cutoff): row for row in table.itertuples()}
        return [
            Answer(row.status, _number(row.risk), _number(row.risk_error), str(row.message or ""))
            for row in (rows[point] for point in flaws.points)
        ]


def _number(value: float | None) -> float:
    return math.nan if value is None else float(value)


@contextmanager
def started(time_limit: float = TIME_LIMIT) -> Iterator[Product]:
    """The product with one worker and a new store, so that nothing comes from its cache."""
    cluster = Client(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        memory_limit=0,
        silence_logs=logging.CRITICAL,
        set_as_default=False,
    )
    with TemporaryDirectory() as folder, cluster as client:
        yield Product(client, Path(folder), time_limit)
