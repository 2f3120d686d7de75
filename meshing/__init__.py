"""Geometry kinds, and their meshes with named regions, faces, interfaces and corners."""
