from fmatch.kernels.core.base cimport *

# What the reader takes from a unit with a certain list of languages.
cdef struct Choice:
    isize source, target  # their places among the variants, or -1
    u32 added  # the number of the labels that the entry gains
