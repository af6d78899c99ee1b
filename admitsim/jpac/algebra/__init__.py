"""The linear algebra of a set of links: whether it fits, at what power, and who could join it."""
