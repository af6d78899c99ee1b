"""Putting a run together from its parts, and ``Simulation``."""
