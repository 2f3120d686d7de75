"""Strength data as labs save it, from the file to a fit."""
