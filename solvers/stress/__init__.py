"""Finite element thermoelasticity."""
