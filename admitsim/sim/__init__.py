"""Putting a run together from its rooms, and ``Simulation``."""
