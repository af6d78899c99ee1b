"""Chance-constrained admission: keeping to an outage probability over sampled fades."""
