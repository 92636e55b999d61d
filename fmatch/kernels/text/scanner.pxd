cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.text.characters cimport Characters
from fmatch.kernels.text.marker cimport Marker

cdef enum:
    NUMBER_FORM_SIZE = 9  # bytes in scanner.py's NUMBER_FORM, and in its VARIABLE_FORM
    TAG_START_SIZE = 8  # bytes in its TAG_START
    END_SPACES = 2  # follow the text, so that a look ahead needs no check of its size
    # Room in the arena for each byte of text. An item adds at most a space and itself to the gaps. Its forms are at
    # most a cleaned copy and a lower case, or a tag's placeholder and its name.
    GAP_ROOM = 4
    FORM_ROOM = 11
    MARKED_ROOM = 12  # more under `typ` or `var`: the unmarked text, a second cleaned copy, and longer forms
    BYTES_PER_TOKEN = 32  # a text with more for each token of the limit is unlikely to be within it
    CUT_TOKENS = 8  # the most that cutting a text can add
    ARENA_SLACK = 64  # bytes; covers END_SPACES and the forms of numbers and variables

cdef enum Kind:
    NO_ITEM, WORD, NUMBER, PLACEHOLDER, MARKUP, VARIABLE, OTHER  # MARKUP and VARIABLE become PLACEHOLDER in a token

# `normal.data == written.data` exactly when the two forms are equal.
cdef struct Token:
    Text written, normal  # as it stands, and as it is compared; in the scanner's arena
    Text gap  # before the token
    i32 start, end  # bytes of the prepared text
    Kind kind  # never NO_ITEM, MARKUP or VARIABLE

# A stretch of text that becomes a token, or goes into a gap.
cdef struct Item:
    isize start, end  # bytes of the prepared text
    Kind kind  # NO_ITEM for white space, a joiner or a dropped character
    flag holds_control  # characters to drop, or to turn into spaces
    flag is_ascii  # false if that is not known
    flag may_be_upper  # false only if it is known to have no capital

@cython.final
cdef class Scanner:
    cdef object tokenizer  # prepares and lower-cases the hard cases; needs the GIL
    cdef Characters characters  # its own cache
    cdef flag tag, pct, sep, jnr, nbr, cas  # the penalty tokens in force; docs/scoring.md describes them
    cdef flag typ, var
    cdef Marker marker  # used only with one of those two
    cdef flag markup  # <b>-style tags are inline tags
    cdef flag splits_at_spaces  # any tokeniser but the aggressive one: the prepared text is split already
    cdef flag has_splitter  # a library splits it, and puts BOUNDARY between tokens that touch
    cdef flag dotless_i  # the language has rules of its own for the lower case of I, as Turkish does
    cdef Buffer arena, token_room  # `arena` owns the text, gaps and forms, and `token_room` the tokens
    cdef Token* tokens  # one more than `count`: the last holds only the final gap
    cdef isize count, size  # tokens, and bytes of `text`
    cdef u8_p text  # a copy of the prepared text, at the arena's start
    cdef u8_p unmarked  # the text as it was before the marker, if there is one
    cdef u8_p number_form  # the normal form of all numbers, in the arena; that of variables follows
    cdef u8_p free_forms  # where the next form that is no slice of `text` goes
    cdef u8_p free_gaps  # where the next byte of a gap goes
    cdef u8 script  # the script in force, which marks and shared characters continue
    cdef flag spaced, joined  # white space, or a joiner, has come since the last item
    cdef flag was_prepared  # `text` is not the text as it was given

    cdef isize scan(self, Text text, isize limit) except -1 nogil
    cdef flag _is_far_too_long(self, Text text, isize limit) except -1 nogil
    cdef int _load_prepared(self, Text text) except -1
    cdef int _load(self, u8_p data, isize size) except -1 nogil
    cdef int _read_item(self, Item* item) except -1 nogil
    cdef int _read_run(self, Item* item, u8 category) except -1 nogil
    cdef int _read_piece(self, Item* item) except -1 nogil
    cdef int _read_placeholder(self, Item* item) except -1 nogil
    cdef Text _as_placeholder(self, Text tag) noexcept nogil
    cdef isize _past_marks(self, isize at) except -1 nogil
    cdef int _add(self, Item* item) except -1 nogil
    cdef int _read_stretch(self, Item* item) except -1 nogil
    cdef void _take_in_ignored(self, Item* item, isize done) noexcept nogil
    cdef int _fill_gap(self, isize start, isize end) except -1 nogil
    cdef int _take_unmarked(self, Token* token, Item* item) except -1 nogil
    cdef int _make_plain(self, Token* token) except -1 nogil
    cdef isize _plain_in_context(self, Text text) except -1
    cdef void _close(self) noexcept nogil
    cdef Text _without_controls(self, Text text) noexcept nogil
    cdef int _lower(self, Token* token) except -1 nogil
    cdef isize _lower_in_context(self, Text word) except -1
    cdef flag _name(self, Token* token) noexcept nogil
