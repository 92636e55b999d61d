cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.text.characters cimport Characters

cdef enum Kind:
    NO_ITEM, WORD, NUMBER, PLACEHOLDER, MARKUP, OTHER

# `normal.data == written.data` exactly when the two forms are equal.
cdef struct Token:
    Text written, normal
    Text gap  # before the token
    i32 start, end  # bytes of the prepared text
    Kind kind

cdef struct Item:
    isize start, end
    Kind kind
    flag holds_control  # characters to drop, or to turn into spaces
    flag may_be_upper

@cython.final
cdef class Scanner:
    cdef object tokenizer
    cdef Characters characters
    cdef flag tag, pct, sep, jnr, nbr, cas, markup, splits_at_spaces, has_splitter, dotless_i
    cdef Buffer arena, token_room
    cdef Token* tokens  # one more than `count`: the last holds only the final gap
    cdef isize count, size
    cdef u8_p text
    cdef u8_p number_form
    cdef u8_p free_forms
    cdef u8_p free_gaps
    cdef u8 script
    cdef flag spaced, joined
    cdef flag was_prepared  # `text` is not the text as it was given

    cdef isize scan(self, Text text, isize limit) except -1 nogil
    cdef int _load_prepared(self, Text text) except -1
    cdef int _load(self, u8_p data, isize size) except -1 nogil
    cdef int _read_item(self, Item* item) except -1 nogil
    cdef int _read_run(self, Item* item, u8 category) except -1 nogil
    cdef int _read_piece(self, Item* item) except -1 nogil
    cdef int _read_placeholder(self, Item* item) except -1 nogil
    cdef isize _tag_end(self, isize at) noexcept nogil
    cdef Text _as_placeholder(self, Text tag) noexcept nogil
    cdef isize _past_marks(self, isize at) except -1 nogil
    cdef int _add(self, Item* item) except -1 nogil
    cdef Text _without_controls(self, Text text) noexcept nogil
    cdef int _lower(self, Token* token) except -1 nogil
    cdef isize _lower_in_context(self, Text word) except -1
    cdef flag _name(self, Token* token) noexcept nogil
