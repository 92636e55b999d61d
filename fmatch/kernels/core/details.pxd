# The details of a part's entries, as columns. formats/details.py packs and unpacks them, with the same numbers.
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.strings cimport StringTable

# A merit is status << STATUS_SHIFT | seconds since 1970 + 2 ** 40, where no date is 0. So one comparison orders by
# status, then by date, with the undated last. A look-up puts what counts for more in the bits above.
cdef enum:
    STATUS_SHIFT = 48
    CONTEXT_SHIFT = 52  # set if the entry has the query's context
    MEMORY_SHIFT = 56   # higher for an earlier memory
    TRANSLATED = 1      # the status where nothing is said; a draft is 0, and approved is 2
    # A packed fact is a key, KEY_END, a value and FACT_END. UTF-8 has none of these bytes.
    CONTEXT_KEY = 0xFC
    KEY_END = 0xFE
    FACT_END = 0xFF

cdef struct Detail:
    u64 merit
    u32 context, facts  # its context's number in `facts`, and that of its other facts in `sets`; 0 for none

cdef struct DetailColumns:
    StringTable facts  # each distinct context, author and label, as a key, KEY_END and a value
    StringTable sets   # each distinct list of an entry's author and labels, as u32 numbers in `facts`
    Detail* records    # one per entry or, if there are `starts`, per run of entries with the same details
    u32_p starts       # the first entry of each run, or NULL
    isize count        # of records; 0 for a part of format 1

cdef inline Detail detail_of(DetailColumns* columns, isize entry) noexcept nogil:
    cdef Detail unsaid
    if columns.starts:
        entry = lower_bound(columns.starts, 1, columns.count, entry + 1) - 1
    if entry < columns.count:
        return columns.records[entry]
    unsaid.merit, unsaid.context, unsaid.facts = <u64>TRANSLATED << STATUS_SHIFT, 0, 0
    return unsaid
