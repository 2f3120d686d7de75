"""Mesh, materials and loads give stress; stress and flaws give risk. Arrays in, arrays out."""
