"""Parse a filter into an SQL expression with bound values. Its text never reaches the database.

either     = both {"or" both}
both       = negated {"and" negated}
negated    = "not" negated | comparison
comparison = sum [{sign sum} | ["not"] "in" list | ["not"] "between" sum "and" sum
                  | "is" ["not"] "null"]
sum        = product {("+" | "-") product}
product    = atom {("*" | "/") atom}
atom       = number | 'text' | column | `column` | "-" atom | "(" either ")"
"""

import difflib
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

import sqlalchemy as sql

from storage.errors import InputError

Expression = sql.ColumnElement[Any]

_LONGEST = 300
_DEEPEST = 20
_TOKEN = re.compile(
    r"""\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?!\w)|\w+|`[^`]*`|'[^'\0]*'|"[^"\0]*"|[<>=!]=|<>|\S)"""
)
_SIGNS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<>": operator.ne,
}


def parse_where(text: str, columns: Mapping[str, Expression]) -> Expression:
    return _Parser(text, columns).whole()


def unknown_column(name: str, columns: Mapping[str, Expression]) -> str:
    nearest = difflib.get_close_matches(name, columns, 1)
    advice = f"did you mean {nearest[0]}?" if nearest else f"the columns are {', '.join(columns)}"
    return f"there is no column {name}; {advice}"


def _sort(value: Expression) -> str:
    if isinstance(value.type, sql.Boolean):
        return "a condition"
    return "text" if isinstance(value.type, sql.String) else "a number"


class _Parser:
    def __init__(self, text: str, columns: Mapping[str, Expression]) -> None:
        self._text = text
        self._columns = columns
        self._tokens: list[str] = _TOKEN.findall(text)[::-1]
        self._depth = 0

    def whole(self) -> Expression:
        if len(self._tokens) > _LONGEST:
            self._fail(f"it is longer than {_LONGEST} words and signs; use ranges")
        found = self._either()
        if self._tokens:
            self._fail(f"unexpected {self._tokens[-1]}; join conditions with `and` or `or`")
        return self._as("a condition", found)

    def _fail(self, problem: str) -> NoReturn:
        raise InputError(f"cannot use the filter {self._text[:200]!r}: {problem}")

    def _take(self, *words: str) -> str | None:
        if self._tokens and self._tokens[-1].lower() in words:
            return self._tokens.pop().lower()
        return None

    def _need(self, *words: str) -> None:
        if not self._take(*words):
            self._fail(
                f"expected {words[0]} before {self._tokens[-1] if self._tokens else 'the end'}"
            )

    def _as(self, sort: str, value: Expression) -> Expression:
        if _sort(value) != sort:
            self._fail(
                f"found {_sort(value)} where {sort} belongs; write it like "
                "\"pf < 1e-4 and status = 'ok'\""
            )
        return value

    def _nested(self, part: Callable[[], Expression]) -> Expression:
        self._depth += 1
        if self._depth > _DEEPEST:
            self._fail(f"it is nested more than {_DEEPEST} deep")
        found = part()
        self._depth -= 1
        return found

    def _joined(
        self, word: str, join: Callable[..., Expression], part: Callable[[], Expression]
    ) -> Expression:
        parts = [part()]
        while self._take(word):
            parts.append(part())
        return join(*(self._as("a condition", p) for p in parts)) if parts[1:] else parts[0]

    def _either(self) -> Expression:
        return self._joined("or", sql.or_, lambda: self._joined("and", sql.and_, self._negated))

    def _negated(self) -> Expression:
        if self._take("not"):
            return sql.not_(self._as("a condition", self._nested(self._negated)))
        return self._comparison()

    def _comparison(self) -> Expression:
        left = self._sum()
        if self._take("is"):
            negated = self._take("not")
            self._need("null", "none", "nan")
            return left.is_not(None) if negated else left.is_(None)
        if self._take("not"):
            return sql.not_(self._membership(left))
        if self._tokens and self._tokens[-1].lower() in ("in", "between"):
            return self._membership(left)
        links = []
        while sign := self._take(*_SIGNS):
            right = self._like(left)
            links.append(_SIGNS[sign](left, right))
            left = right
        return sql.and_(*links) if links else left

    def _like(self, left: Expression) -> Expression:
        if _sort(left) == "a condition":
            self._fail("conditions cannot be compared; join them with `and` or `or`")
        return self._as(_sort(left), self._sum())

    def _membership(self, left: Expression) -> Expression:
        if self._take("between"):
            low = self._like(left)
            self._need("and")
            return sql.and_(left >= low, left <= self._like(left))
        self._need("in")
        self._need("(", "[")
        options = [self._like(left)]
        while self._take(","):
            options.append(self._like(left))
        self._need(")", "]")
        return left.in_(options)

    def _sum(self) -> Expression:
        return self._arithmetic("+-", lambda: self._arithmetic("*/", self._atom))

    def _arithmetic(self, signs: str, part: Callable[[], Expression]) -> Expression:
        value = part()
        while sign := self._take(*signs):
            value, right = self._as("a number", value), self._as("a number", self._nested(part))
            if sign == "/":  # no value, on both databases
                right = sql.func.nullif(right, 0, type_=sql.Double)
            value = sql.cast(value, sql.Double).op(sign, return_type=sql.Double)(right).self_group()
        return value

    def _atom(self) -> Expression:
        if self._take("-"):
            return -self._as("a number", self._nested(self._atom))
        if self._take("("):
            inner = self._nested(self._either)
            self._need(")")
            return inner
        if not self._tokens:
            self._fail("it ends too early")
        token = self._tokens.pop()
        if len(token) > 1 and token[0] in "'\"":
            return sql.literal(token[1:-1], sql.Text)
        if re.fullmatch(r"[\d.]*\d[\d.]*([eE][-+]?\d+)?", token):
            return sql.literal(float(token), sql.Double)
        name = token.strip("`")
        if not re.match(r"[\w`]", token):
            self._fail(f"unexpected {token}")
        if name not in self._columns:
            self._fail(f"{unknown_column(name, self._columns)} (text goes in quotes)")
        return self._columns[name]
