"""Alembic's scripts. A migration imports nothing from this project, whose code moves on."""
