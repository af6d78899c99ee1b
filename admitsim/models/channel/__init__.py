"""From where the nodes are to the gains between them.

Each stage writes only the entries whose row or column is at least ``start``: those of the links
that have just arrived, or all of them when ``start`` is 0.
"""
