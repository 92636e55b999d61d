cdef enum:
    FETCH_AHEAD = 48  # suffixes between a prefetch and its use
