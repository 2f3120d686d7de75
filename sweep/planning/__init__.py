"""From a study to the cases and integrals that it needs, and from those back to its points."""
