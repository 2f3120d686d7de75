"""The study file: reading it, checking it, and the materials and design that it names."""
