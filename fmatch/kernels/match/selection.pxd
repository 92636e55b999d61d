cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.details cimport CONTEXT_SHIFT, Detail, detail_of
from fmatch.kernels.core.part cimport Member, Part, is_removed

# What a look-up keeps of one part, and how it orders equals there.
cdef struct Choice:
    u64_p entries    # a bit per entry that passes the filter; NULL for all
    u64_p sequences  # a bit per sequence that has such an entry; NULL for all
    flag prefers     # merit counts before the id
    u32 context      # the fact that is the query's context, or 0

cdef inline flag has_bit(u64_p bits, isize place) noexcept nogil:
    return not bits or bits[place >> 6] >> (place & 63) & 1

cdef inline flag is_kept(Choice* choice, Part* part, Member* member) noexcept nogil:
    if choice.entries and not (member.entry < part.entry_count and has_bit(choice.entries, member.entry)):
        return False
    return not is_removed(part, member.id)

cdef inline u64 merit_of(Choice* choice, Part* part, Member* member) noexcept nogil:
    if not choice.prefers:
        return 0
    cdef Detail detail = detail_of(&part.details, member.entry)
    return detail.merit | <u64>(choice.context != 0 and detail.context == choice.context) << CONTEXT_SHIFT

@cython.final
cdef class Selection:
    cdef list bitmaps      # the Buffers that `choices` point into
    cdef Buffer room       # owns `choices`
    cdef Choice* choices   # one per part, with only its two bitmaps set
    cdef u64 statuses      # a bit for each status that passes
    cdef u64 earliest      # the lowest date that passes, as it stands in a merit
    cdef u64 wanted        # a bit for each group of facts, of which an entry needs one
    cdef Buffer _mark_facts(self, Part* part, list groups, list forbidden)
    cdef int _select(self, Part* part, u64_p fact_marks, Choice* choice) except -1
