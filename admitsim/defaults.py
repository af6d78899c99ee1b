"""Defaults that the command line shows in its help, for which it imports nothing heavy."""

DROP_PRICE_S = 5.0
"""What a drop costs, in link-seconds."""

HINDSIGHT_GAP = 0.005
HINDSIGHT_PASSES = 40
HINDSIGHT_NODES = 200_000
