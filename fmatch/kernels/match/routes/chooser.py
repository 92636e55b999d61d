"""Searches one part by the route that expects to be quickest.

In: the scorer, bound to a query and a part. Out: that part's hits, in the scorer's ranking.

All routes give the same answer, so the choice matters only for speed. The lengths that are left out hold no match,
since a sequence shares no more tokens with the query than the shorter of the two has.
"""

from collections.abc import Collection
from functools import partial

import cython
from cython.cimports.fmatch.kernels.core.base import f64, flag, isize
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.tile import Counters
from cython.cimports.fmatch.kernels.match.routes.route import Plan, Plan_p, Route
from cython.cimports.fmatch.kernels.match.scorer import Scorer
from cython.cimports.libc.math import INFINITY

from fmatch.kernels.match.routes import rows, runs

# They are asked in this order. The first never stands aside, and a later one sees what it has to beat.
ROUTES = {
    "rows": rows.RowsRoute,
    "runs": runs.RunsRoute,
}
# The rows route decides for each slice whether to scan it. Tests can have it scan them all.
FORCEABLE = ROUTES | {"scan": partial(rows.RowsRoute, scans_all=True)}


@cython.final
@cython.cclass
class Chooser:
    def __init__(self, scorer: Scorer, counters: Counters, forced: Collection[str]) -> None:
        """`forced` is for tests: the routes to ask after the first. The last that does not stand aside searches."""
        names = [next(iter(ROUTES)), *forced] if forced else list(ROUTES)
        self.scorer, self.is_forced, self.count, self.room = scorer, bool(forced), len(names), Buffer()
        self.owned = [FORCEABLE[name](scorer, counters) for name in names]
        self.routes = cython.cast(cython.pp_void, self.room.reserve(cython.sizeof(cython.p_void) * self.count))
        for number in range(self.count):
            self.routes[number] = cython.cast(cython.p_void, self.owned[number])

    def search(self) -> cython.int:
        plan = Plan(0, 0, INFINITY, self.scorer.hit_filter.choice.sequences)
        if not self._find_lengths(cython.address(plan)):
            return 0
        chosen: isize = 0
        for number in range(self.count):
            cost: f64 = cython.cast(Route, self.routes[number]).estimate(cython.address(plan))
            if not cost:
                return 0
            if cost < plan.cheapest:
                chosen, plan.cheapest = number, INFINITY if self.is_forced else cost
        return cython.cast(Route, self.routes[chosen]).search(cython.address(plan))

    def _find_lengths(self, plan: Plan_p) -> flag:
        """The best score falls on the way out from the query's length, so those that reach the floor are one range."""
        part, floor, m = self.scorer.part, self.scorer.ranking.floor, self.scorer.query.size
        plan.shortest, plan.longest = m + 1, min(m, part.longest)
        while plan.shortest > max(self.scorer.run, 1) and self.scorer.ceiling(plan.shortest - 1) >= floor:
            plan.shortest -= 1
        while plan.longest < part.longest and self.scorer.ceiling(plan.longest + 1) >= floor:
            plan.longest += 1
        return plan.shortest <= plan.longest and part.lengths[plan.shortest] < part.lengths[plan.longest + 1]
