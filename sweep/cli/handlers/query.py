"""Print the points that meet a filter, for `query`."""

from dataclasses import replace
from itertools import chain

from storage.catalogue import runs
from storage.catalogue.points import queries
from storage.store import Store
from sweep.cli.printing import say
from sweep.cli.rows import TABLE_ROWS, Format, print_frame, print_rows
from sweep.results.reading.records import partial_note, warn_of_first_look
from sweep.results.reading.selection import PointQuery, selection
from sweep.results.reading.terms import MAIN_RESULTS, factor_names, main_results


def print_points(
    name: str | None,
    query: PointQuery,
    *,
    form: Format,
    number: int | None,
    store: str | None,
    catalogue: str | None,
    as_json: bool,
) -> None:
    """Print the points of one study, or without a `name` those of all.

    A table shows only the main columns and the first `TABLE_ROWS` rows, unless the query says.
    """
    opened = Store(store, catalogue)
    if name is None:
        _print_all_studies(opened, query, number, form, as_json)
    else:
        _print_study(opened, name, query, number=number, form=form, as_json=as_json)


def _print_study(
    store: Store, name: str, query: PointQuery, *, number: int | None, form: Format, as_json: bool
) -> None:
    is_table = form is Format.table and not as_json
    shortened = is_table and query.limit is None
    if shortened:
        query = replace(query, limit=TABLE_ROWS)
    with store.database.reading() as connection:
        run = runs.require(connection, name, number)
        warn_of_first_look(run)
        if run.partial:
            say(f"warning: {partial_note(run)}")
        if is_table and not query.columns:
            query = replace(
                query, columns=",".join(["point", *factor_names(run), *main_results(run)])
            )
        statement = selection(run, query)
        header = {"name": name, "run": run.id, "partial": run.partial} if as_json else None
        batches = queries.batches(connection, statement)
        first = next(batches)
        print_rows(statement.selected_columns.keys(), chain([first], batches), form, header)
        if shortened and len(first) == TABLE_ROWS:  # else counting would be a scan for nothing
            total = connection.scalar(queries.count(statement)) or 0
            if total > TABLE_ROWS:
                say(f"{TABLE_ROWS} of {total:,} rows; --limit N or --format csv gives more")


def _print_all_studies(
    store: Store, query: PointQuery, number: int | None, form: Format, as_json: bool
) -> None:
    # Imported late, since a query of one study needs no pandas.
    from sweep.results.reading.across import RUN, STUDY, query_across

    is_table = form is Format.table and not as_json
    most = query.limit
    if is_table and most is None:
        most = TABLE_ROWS
        query = replace(query, limit=TABLE_ROWS + 1)  # one more shows whether rows are left out
    frame = query_across(store, query, number)
    for study in frame.attrs["partial"]:
        say(f"warning: partial results: the latest run of {study!r} has not finished")
    if is_table and not query.columns:
        main = [STUDY, RUN, "point", *frame.attrs["factors"], *MAIN_RESULTS]
        frame = frame[[name for name in dict.fromkeys(main) if name in frame]]
    header = {"partial": bool(frame.attrs["partial"])} if as_json else None
    print_frame(frame.iloc[:most], form, header, cut=False)
    if most is not None and len(frame) > most:
        say(f"The first {most} rows; --limit N or --format csv gives more")
