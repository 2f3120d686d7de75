"""The errors that users of the package can catch."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from storage import errors as stored


class SweepError(Exception):
    """Base of all errors that this package raises on purpose."""


class InputError(SweepError, ValueError):
    """The study, a file or an argument is wrong. The message names the key and the cure."""


class UnavailableError(SweepError):
    """The cluster, the disk or the database failed. Finished work is kept; try again later."""


class CorruptError(SweepError):
    """Stored data is missing, or does not match its checksum."""


def bad(key: str, problem: str) -> InputError:
    return InputError(f"{key}: {problem}")


def suggestion(word: str, known: Iterable[str]) -> str:
    """The nearest right word, or else all of them."""
    known = list(known)
    nearest = difflib.get_close_matches(word.strip().lower(), known, 1)
    if nearest:
        return f"did you mean {nearest[0]}?"
    return f"choose from {', '.join(known)}" if known else "none is allowed here"


@contextmanager
def located(source: str) -> Iterator[None]:
    """Put the file's name before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


@contextmanager
def translated() -> Iterator[None]:
    """Raise the store's errors as this package's. Also a decorator."""
    try:
        yield
    except stored.RefusedError as error:
        raise InputError(str(error)) from None
    except stored.CorruptError as error:
        raise CorruptError(str(error)) from None
    except stored.UnavailableError as error:
        raise UnavailableError(str(error)) from None
