"""Weibull integrals over a stress field."""
