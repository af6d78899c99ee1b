"""Your own policy: LQMD, except that a link which was just dropped must sit out a while.

admitsim run paper-dynamic --policy examples/cooldown.py:Cooldown
"""

import numpy as np

import admitsim


class Cooldown:
    def __init__(self, rest_s=5.0):
        self.rest_s = rest_s
        self.dropped_s = {}  # by id, since a link's place changes between snapshots

    def decide(self, snapshot):
        now_s, problem = snapshot.time_s, snapshot.problem
        self.dropped_s = {k: t for k, t in self.dropped_s.items() if now_s - t < self.rest_s}
        ready = np.flatnonzero([link not in self.dropped_s for link in snapshot.links])
        chosen = ready[admitsim.solve(problem.among(ready), "lqmd").admitted]
        for place in np.setdiff1d(np.flatnonzero(snapshot.admitted), chosen):
            self.dropped_s[snapshot.links[place]] = now_s
        return chosen
