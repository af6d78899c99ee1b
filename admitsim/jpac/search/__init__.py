"""The solvers that add links: greedily, by neighbourhoods, and by an exact branch and bound."""
