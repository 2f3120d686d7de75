"""HTML from templates that escape every value: the report, and what notebooks show."""

from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any


def page(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


def card(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]], note: str = "") -> str:
    """A heading and a table, for `_repr_html_`."""
    return page("card.html", title=title, header=header, rows=list(rows), note=note)


@cache
def _environment() -> Any:
    import jinja2

    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
