"""Branch and cut, by which ``exact`` solves what is too large for its branch and bound."""
