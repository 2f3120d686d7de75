"""What can go wrong with a store. Every message is meant for the user, and holds no password."""


class StoreError(Exception):
    """Base of the errors below."""


class RefusedError(StoreError):
    """The request cannot be met as given: no such store, study or run, or a bad filter."""


class UnavailableError(StoreError):
    """The disk, the object store or the database failed. The same request may work later."""


class CorruptError(StoreError):
    """Stored data is missing, or does not match its checksum."""
