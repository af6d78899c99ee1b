"""The tables of a run, their statistics, and the run folder."""
