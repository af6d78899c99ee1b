"""Your own power rule: Foschini-Miljanic in dB, on SINR reports that come two slots late.

admitsim run three-links --power-rule examples/late_feedback.py:LateFeedback
"""

from collections import defaultdict, deque

import numpy as np


class LateFeedback:
    def __init__(self, delay_slots=2, step_size=0.3):
        self.step_size = step_size
        self.reports = defaultdict(lambda: deque(maxlen=delay_slots + 1))  # by link id

    def step(self, radios):
        for link in self.reports.keys() - set(radios.links):
            del self.reports[link]
        for link, sinr in zip(radios.links, radios.sinr, strict=True):
            self.reports[link].append(sinr)
        reported = np.array([self.reports[link][0] for link in radios.links])
        return radios.power_w * (radios.target / reported) ** self.step_size
