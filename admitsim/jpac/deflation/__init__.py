"""The solvers that remove links until the rest fit: LQMD, and those that its paper compares."""
