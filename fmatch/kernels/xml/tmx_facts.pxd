cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.strings cimport Interner
from fmatch.kernels.xml.tmx_tree cimport MOST_NODES, Attribute, Node

# What a property is. formats/xml/tmx_quick.py says what the numbers mean.
cdef struct Meaning:
    int code, status

@cython.final
cdef class FactWriter:
    cdef object meaning_of, read_date  # need the GIL
    cdef u8 attribute_codes[256]  # by the number of a name; 0 for none
    cdef Interner asked  # the properties whose meaning is known
    cdef Buffer meanings, question  # a Meaning for each of them; and the one that is being looked up
    cdef int given_status  # the stamp's, or -1
    cdef u64 given_date  # as in a merit
    cdef Buffer given_author, given_context  # packed facts, or empty
    # Of the unit in hand:
    cdef Meaning properties[MOST_NODES]  # by a node's place in the unit
    cdef Buffer codes, values, notes, labels  # the layout's codes; items of JSON, each after a comma; packed facts
    cdef Text author, context, spelt_date
    cdef u64 date
    cdef int status, status_of_labels
    cdef int write(self, Node** holders, u32 id, Text added, Buffer note, Buffer details) except -1 nogil
    cdef int _find_date(self, Text text) except -1 nogil
    cdef int _find_status(self, Node** holders) except -1 nogil
    cdef int _look_up(self, Text key, Text value, Meaning* meaning) except -1 nogil
    cdef int _attributes(self, Node* node, u32 id) except -1 nogil
    cdef int _property(self, Node* node, Meaning meaning) except -1 nogil
    cdef flag _is_new(self, isize start, isize size) noexcept nogil
    cdef int _write_note(self, Buffer note) except -1 nogil
    cdef int _write_details(self, Text added, Buffer details) except -1 nogil
