"""The errors that reach the user. No message holds a password."""


class SweepError(Exception):
    """Base of all errors that the product raises on purpose."""


class InputError(SweepError, ValueError):
    """A study, a file or an argument is wrong. The message names the key and the cure."""


class UnavailableError(SweepError):
    """The cluster, the disk or the database failed. Finished work is kept; try again later."""


class CorruptError(SweepError):
    """Stored data is missing, or does not match its checksum."""
