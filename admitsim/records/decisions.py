"""What comes of each decision of a run, as rows and totals."""

from copy import copy
from dataclasses import dataclass, field, replace

from admitsim.control.decision import Decision, Optimum
from admitsim.power.iteration import Outcome
from admitsim.records.statistics import DecisionTotals, RegretTotals, after_warmup_s
from admitsim.records.tables import Rows


@dataclass
class DecisionLog:
    """``handovers`` counts those of links on the air since the last decision was closed."""

    rows: Rows
    warmup_s: float
    totals: DecisionTotals = field(default_factory=DecisionTotals)
    regret: RegretTotals = field(default_factory=RegretTotals)
    handovers: int = 0

    def fork(self, rows: Rows) -> "DecisionLog":
        return replace(self, rows=rows, totals=copy(self.totals), regret=copy(self.regret))

    def close(
        self, decision: Decision, present: int, power_w: float, until_s: float, outcome: Outcome
    ) -> None:
        """Record a decision, now that the power iteration which followed it has its ``outcome``.

        It left so many links ``present``, and its admitted set needs ``power_w`` in all.
        """
        handovers, self.handovers = self.handovers, 0
        time_s, jaccard = decision.time_s, _jaccard(decision)
        changes = len(decision.joined), len(decision.dropped), len(decision.blocked)
        self.rows.of["timeseries"].append(
            (
                time_s,
                present,
                decision.admitted,
                *changes,
                power_w,
                jaccard,
                until_s - time_s,
                *outcome,
                len(decision.switched),
                handovers,
            )
        )
        measured_s, totals = after_warmup_s(time_s, until_s, self.warmup_s), self.totals
        totals.least_energy_j += power_w * measured_s
        if time_s >= self.warmup_s:
            totals.decisions += 1
            totals.jaccard += jaccard
            totals.forced_drops += decision.forced_drops
            if decision.admitted:
                totals.iterations += 1
                if outcome.converged:
                    totals.converged += 1
                    totals.slots += outcome.slots_to_converge
            if decision.joined and outcome.converged:
                totals.entries_converged += 1
                totals.entry_slots += outcome.slots_to_converge
        if decision.optimum:
            self._compare(decision.optimum, time_s, until_s)

    def _compare(self, optimum: Optimum, time_s: float, until_s: float) -> None:
        self.rows.of["regret"].append((time_s, *optimum))
        measured_s, totals = after_warmup_s(time_s, until_s, self.warmup_s), self.regret
        totals.compared_s += measured_s
        totals.optimum_s += optimum.links * measured_s
        totals.regret_s += optimum.regret_links * measured_s
        if not optimum.proved and until_s > self.warmup_s:
            if optimum.proved_count:
                totals.unproved_powers += 1
            else:
                totals.unproved += 1
        if optimum.regret_power_w is not None:
            totals.tied_s += measured_s
            totals.regret_j += optimum.regret_power_w * measured_s


def _jaccard(decision: Decision) -> float:
    """One less the links in both this admitted set and the last, over the links in either."""
    in_both = decision.admitted - len(decision.joined)
    in_either = decision.admitted + len(decision.dropped) + decision.released
    return 1 - in_both / in_either if in_either else 0.0
