"""The interface of a route: a way to find a query's candidates in one part.

In: the scorer, which is bound to a query and a part, and a plan. Out: calls of `scorer.consider`.

A route only proposes, and the scorer decides. So every route gives the same answer, as long as it proposes each
sequence that could enter the ranking, and none twice.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import f64
from cython.cimports.fmatch.kernels.core.tile import Counters
from cython.cimports.fmatch.kernels.match.routes.route import Plan_p
from cython.cimports.fmatch.kernels.match.scorer import Scorer


@cython.cclass
class Route:
    def __init__(self, scorer: Scorer, counters: Counters) -> None:
        self.scorer, self.counters = scorer, counters

    def estimate(self, plan: Plan_p) -> f64:
        """The nanoseconds that `search` would take: 0 if the part surely has no match, infinity to stand aside.

        A wrong estimate above 0 costs time, never a match. A route may prepare its search here.
        """
        raise NotImplementedError

    def search(self, plan: Plan_p) -> cython.int:
        """Called only after a finite estimate above 0. The ranking's floor rises meanwhile, and may be used."""
        raise NotImplementedError
