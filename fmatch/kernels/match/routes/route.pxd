from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.tile cimport Counters
from fmatch.kernels.match.scorer cimport Scorer

# What is known of one query in one part. The chooser owns it.
cdef struct Plan:
    isize shortest, longest  # the lengths, in tokens, that can reach the threshold; some sequence has one of them
    f64 cheapest             # nanoseconds: the lowest estimate so far, or infinity
    u64_p allowed            # a bit per sequence, clear where a filter or an estimate has ruled it out; or NULL

ctypedef Plan* Plan_p

cdef class Route:
    cdef Scorer scorer      # has the query, the part and the ranking, and takes the candidates
    cdef Counters counters  # working memory that all routes share
    cdef f64 estimate(self, Plan* plan) except? -1 nogil
    cdef int search(self, Plan* plan) except? -1 nogil
