"""The studies of a catalogue, each with the name of the view of its last finished run."""

import re

from sqlalchemy import Connection, insert, select, update

from storage.catalogue.checksums import Register, tolerating_bad_text
from storage.catalogue.run import QUICK, is_first_look
from storage.catalogue.schema import studies

REGISTER = Register(studies, "name")


def view_name(connection: Connection, study: str) -> str | None:
    """Give the name of the study's view, or None if the study is unknown or its row damaged."""
    row = REGISTER.get(connection, study)
    return row["view_name"] if row else None


def register(connection: Connection, study: str) -> str:
    """Give the name of the study's view, writing the study's row if it is absent or damaged."""
    if view := view_name(connection, study):
        return view
    prefix = "quick_" if is_first_look(study) else "study_"
    stem = prefix + re.sub("[^a-z0-9]+", "_", study.removesuffix(QUICK).lower())[:48].strip("_")
    with tolerating_bad_text(connection):
        taken = set(connection.scalars(select(studies.c.view_name).where(studies.c.name != study)))
    names = (f"{stem}_{number}" if number > 1 else stem for number in range(1, len(taken) + 2))
    view = next(name for name in names if name not in taken)
    renaming = update(studies).where(studies.c.name == study).values(view_name=view)
    if not connection.execute(renaming).rowcount:
        connection.execute(insert(studies).values(name=study, view_name=view))
    REGISTER.sign(connection, study)
    return view
