"""The score's full table, with every penalty. docs/scoring.md gives the recurrence.

Two sides and a limit go in, and their distance in points comes out. It is exact up to the limit, though most cells are
never filled. No step has a negative cost, which allows two cuts. A path that strays from the diagonals between the two
corners pays for it in insertions and deletions, so only a band around them can stay within the limit. And every path
crosses every row, so the work ends at a row whose cells are all above it.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import Text, f64, f64_p, flag, isize, u8_p, u32, u32_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.score.table import FULL_DISTANCE, ROUNDING_SLACK, Move, Side, full_cost, length_cost
from cython.cimports.fmatch.kernels.text.characters import count_characters, read_character
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcmp

LARGEST_CAP = cython.declare(f64, 1e9)  # stands in for an infinite limit where an integer is needed


@cython.final
@cython.cclass
class Table:
    def __init__(self) -> None:
        self.rows, self.letters, self.cells = Buffer(), Buffer(), Buffer()

    def distance(self, stored: cython.pointer[Side], query: cython.pointer[Side], limit: f64, moves: u8_p) -> f64:
        """D[n][m], or anything above `limit` if it is above. `moves`, if given, gets each cell's last step."""
        n, m = stored.size, query.size
        costs = cython.address(self.costs)
        weight: f64 = FULL_DISTANCE / full_cost(costs, m, n)
        # Each step off the straight way between the corners costs an insertion and a deletion.
        detour: f64 = (limit / weight - length_cost(costs, m, n)) / (costs.insert + costs.delete) + ROUNDING_SLACK
        if detour < 0:
            return INFINITY
        band: isize = cython.cast(isize, detour) if detour < m + n else m + n
        left: isize = max(n - m, 0) + band  # row i is filled from column i - left to i + right
        right: isize = max(m - n, 0) + band
        cap: isize = cython.cast(isize, min(limit, LARGEST_CAP)) + 1  # gaps this far apart pass the limit on their own

        # Seven arrays share one buffer: two rows of D, two of G, two costs for each query token, and its gap's length.
        columns: isize = m + 2  # 0 to m, and one for the infinity that ends the band
        above = cython.cast(f64_p, self.rows.reserve(7 * columns * cython.sizeof(f64)))
        row, gaps_above, gaps = above + columns, above + 2 * columns, above + 3 * columns
        insert, replace, lengths = above + 4 * columns, above + 5 * columns, above + 6 * columns
        gap_rows = gaps_above
        delete: f64 = weight * costs.delete
        has_gaps: flag = stored.has_gaps or query.has_gaps
        no_gap = Text(cython.NULL, 0)
        above[0] = 0
        if has_gaps:
            self._gap_row(stored.gaps[n] if stored.has_gaps else no_gap, query, m, m, gaps, cap)
            above[0] = gaps[m]
            self._gap_row(stored.gaps[0] if stored.has_gaps else no_gap, query, 0, min(right + 1, m), gaps_above, cap)
            lengths[0] = count_characters(query.gaps[0]) if query.has_gaps else 0
        j: isize
        for j in range(1, m + 1):
            lengths[j] = count_characters(query.gaps[j]) if query.has_gaps else 0
            insert[j] = weight * (costs.insert + query.rare[j - 1])
            replace[j] = weight * (costs.replace + query.rare[j - 1])
            above[j] = above[j - 1] + insert[j] + lengths[j]

        i: isize
        for i in range(1, n + 1):
            low: isize = max(i - left, 1)
            high: isize = min(i + right, m)
            gap = stored.gaps[i] if stored.has_gaps else no_gap
            gaps = gap_rows + (i & 1) * columns if gap.size else lengths  # an empty gap is that far from each
            if gap.size:
                self._gap_row(gap, query, low - 1, min(high + 1, m), gaps, cap)
            cell: f64 = above[0] + delete + count_characters(gap) if i <= left else INFINITY
            row[low - 1] = cell
            least: f64 = cell
            word, form = stored.words[i - 1], stored.forms[i - 1]
            for j in range(low, high + 1):
                pair: f64 = replace[j]
                if word == query.words[j - 1]:
                    pair = 0 if form == query.forms[j - 1] else costs.replace * query.points[j - 1]
                paired, deleted, inserted = above[j - 1] + pair, above[j] + delete, cell + insert[j]
                if has_gaps:  # adding zeros would double the wait for the cell on the left
                    paired += gaps_above[j - 1]
                    deleted += gaps_above[j]
                    inserted += gaps[j - 1]
                cell = min(min(paired, deleted), inserted)
                row[j] = cell
                least = min(least, cell)
                if moves:
                    # Among equals a pair wins, then a deletion. INSERT is DELETE + 1.
                    moves[i * (m + 1) + j] = Move.PAIR if cell == paired else Move.DELETE + (cell != deleted)
            if least > limit:
                return INFINITY
            row[high + 1] = INFINITY  # the next row reads one cell past this one's band
            above, row, gaps_above = row, above, gaps
        return above[m]

    def _gap_row(
        self, gap: Text, query: cython.pointer[Side], low: isize, high: isize, out: f64_p, cap: isize
    ) -> cython.int:
        """Put the distance from a stored gap to each of the query's gaps `low` to `high`, inclusive, in `out`."""
        length = count_characters(gap)
        for j in range(low, high + 1):
            if not query.has_gaps or not query.gaps[j].size:
                out[j] = length
            elif not gap.size:
                out[j] = count_characters(query.gaps[j])
            elif gap.size == 1 and query.gaps[j].size == 1:
                out[j] = gap.data[0] != query.gaps[j].data[0]
            else:
                out[j] = self._gap_distance(gap, query.gaps[j], cap)
        return 0

    def _gap_distance(self, one: Text, other: Text, cap: isize) -> isize:
        """Levenshtein in characters. From `cap` up it is only promised to be at least `cap`."""
        if one.size == other.size and not memcmp(one.data, other.data, one.size):
            return 0
        letters = cython.cast(u32_p, self.letters.reserve(cython.sizeof(u32) * other.size))
        row = cython.cast(cython.pointer[isize], self.cells.reserve(cython.sizeof(isize) * (other.size + 1)))
        size: isize = 0
        at: isize = 0
        row[0] = 0
        while at < other.size:
            letters[size] = read_character(other.data, cython.address(at), other.size)
            size += 1
            row[size] = size
        i: isize = 0
        at = 0
        while at < one.size:
            letter = read_character(one.data, cython.address(at), one.size)
            i += 1
            # A cell more than `cap` off the diagonal is above `cap`, so it is not filled.
            low: isize = max(i - cap, 1)
            if low > size:
                return cap
            diagonal = row[low - 1]
            row[low - 1] = i
            for j in range(low, min(i + cap, size) + 1):
                diagonal, row[j] = row[j], min(diagonal + (letter != letters[j - 1]), min(row[j], row[j - 1]) + 1)
        return row[size]
