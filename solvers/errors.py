"""What can go wrong between a mesh and its stress."""


class SolveError(RuntimeError):
    """The stress problem has no usable solution."""
