"""What the rows of a set add up to."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from benchmarks.race.rows import Row
from cosmopy.linalg.arrays import Vector

OURS = "cosmopy"
NAMES = {"scs": "SCS", "osqp": "OSQP", "clarabel": "Clarabel", "csdp": "CSDP"}
NAMES |= {"piqp": "PIQP", "daqp": "DAQP", "highs": "HiGHS", "hipo": "HiPO"}
NAMES |= {"ipx": "IPX", "pdlp": "PDLP", "scs_cg": "SCS with CG"}


class Standings(NamedTuple):
    """By solver: the seconds on each problem, infinite for a miss, and the refuted claims."""

    name: str
    limit: float
    seconds: dict[str, Vector]
    refuted: dict[str, int]

    @classmethod
    def of(cls, name: str, rows: Iterable[Row], limit: float) -> Standings:
        """Without solvers that cannot take most problems, or problems that some have not met."""
        solvers: dict[str, dict[str, Row]] = {}
        for row in rows:
            solvers.setdefault(NAMES.get(row["solver"], row["solver"]), {})[row["problem"]] = row
        solvers = {
            solver: own
            for solver, own in solvers.items()
            if 2 * sum(row.get("status") == "unsupported" for row in own.values()) <= len(own)
        }
        problems = sorted(set.intersection(*map(set, solvers.values()))) if solvers else []
        if not problems:
            raise ValueError(f"{name} has no problem with a row for each solver")
        standings = cls(name, limit, {}, {})
        for solver, own in solvers.items():
            times = np.array(
                [own[p]["seconds"] if own[p]["verified"] else np.inf for p in problems]
            )
            standings.seconds[solver] = np.where(times <= limit, times, np.inf)
            standings.refuted[solver] = sum(own[p]["refuted"] for p in problems)
        return standings

    @property
    def size(self) -> int:
        return len(next(iter(self.seconds.values())))

    def gmean(self, solver: str) -> float:
        """The geometric mean time, with a miss counted at the limit."""
        return float(np.exp(np.log(np.minimum(self.seconds[solver], self.limit)).mean()))

    def ratios(self, solver: str) -> Vector:
        """Its time over the fastest solver's, on each problem that it solved, in rising order."""
        own, best = self.seconds[solver], np.min(list(self.seconds.values()), axis=0)
        solved = np.isfinite(own)
        return np.sort(own[solved] / best[solved])

    def ratio_where_both_solve(self, solver: str, other: str) -> float:
        """The geometric mean of one's time over the other's, or NaN if there is no such problem."""
        own, theirs = self.seconds[solver], self.seconds[other]
        both = np.isfinite(own) & np.isfinite(theirs)
        return float(np.exp(np.log(own[both] / theirs[both]).mean())) if both.any() else np.nan
