"""The versions of the stages. They are part of every cache key, so stale results are not reused."""

STRESS = 1
"""Raise this whenever a mesh and its materials give other displacements at some level."""

RISK = 1
"""Raise this whenever a field and its flaws give another `Estimate`."""

SHAPE = 1
"""Raise this whenever an optimisation gives another shape."""

FRACTURE = 1
"""Raise this whenever a cracked case gives other fracture parameters."""
