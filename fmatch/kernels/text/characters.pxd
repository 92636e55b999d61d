cimport cython
from fmatch.kernels.core.base cimport *

cdef enum Category:
    UNSEEN, LETTER, DIGIT, MARK, SPACE, SYMBOL, DROPPED, JOINER, OPENER, IGNORABLE  # UNSEEN is 0, as in a new page

# ICU's script codes.
cdef enum:
    COMMON = 0, INHERITED = 1, HAN = 17, HIRAGANA = 20, KATAKANA = 22, MYANMAR = 28, THAI = 38

cdef enum:
    CODE_POINTS = 0x110000
    PAGE_CODES = 256  # code points in one page of the cache
    PAGES = 0x1100  # CODE_POINTS / PAGE_CODES
    REPLACEMENT = 0xFFFD  # what a malformed character reads as
    FIRST_MARK_LEAD = 0xCC  # the first byte of U+0300, the lowest combining mark
    SIGN_SIZE = 3  # bytes in each sign of a placeholder: its brackets, and its full-width # and colon

cdef struct Character:
    u8 category, script, combining_class  # a Category, ICU's script code, and Unicode's combining class
    u8 may_recompose  # NFC could change it
    u8 special_case   # its lower case depends on context or language
    u32 lower  # the code point of its lower case, out of context
    u32 plain  # what stands for it under `typ`, or 0 if that is several characters or may join another
    u64 shared_with[4]  # the scripts that it continues, a bit each

@cython.final
cdef class Characters:
    cdef object describe  # gives the facts about a code point; needs the GIL
    cdef Character* pages[PAGES]  # owned; each NULL until one of its code points is seen
    cdef Character* get(self, u32 code) except NULL nogil
    cdef Character* _learn(self, u32 code) except NULL
    cdef int may_change_under_nfc(self, u8_p text, isize size) except -1 nogil

# Reads one character and moves `at` past it; a malformed byte reads as U+FFFD.
cdef inline u32 read_character(u8_p text, isize* at, isize size) noexcept nogil:
    cdef u32 code = text[at[0]]
    cdef isize extra
    at[0] += 1
    if code < 0x80:
        return code
    extra = (code >= 0xC0) + (code >= 0xE0) + (code >= 0xF0)  # the leading ones count the bytes
    if extra == 0:
        return REPLACEMENT
    code &= 0x3F >> extra  # drops those ones and the 0 after them
    while extra:
        if at[0] >= size or text[at[0]] & 0xC0 != 0x80:
            return REPLACEMENT
        code = code << 6 | text[at[0]] & 0x3F  # each further byte is 10 and six bits
        at[0] += 1
        extra -= 1
    return code if code < CODE_POINTS else REPLACEMENT

# Writes UTF-8, last byte first, and returns the number of bytes.
cdef inline isize write_character(u8_p out, u32 code) noexcept nogil:
    cdef isize at, extra = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000)
    for at in range(extra, 0, -1):
        out[at] = 0x80 | code & 0x3F
        code >>= 6
    out[0] = (code | 0xFF80 >> extra) if extra else code  # the low byte of the shifted mask is extra + 1 ones
    return extra + 1

# Every byte of UTF-8 but those of the form 10xxxxxx.
cdef inline flag starts_character(u8 byte) noexcept nogil:
    return byte & 0xC0 != 0x80

# Whether a placeholder's bracket stands here: U+FF5F opens (EF BD 9F) and U+FF60 closes (EF BD A0).
cdef inline flag is_bracket(u8_p at) noexcept nogil:
    return at[0] == 0xEF and at[1] == 0xBD and 0x9F <= at[2] <= 0xA0

cdef inline flag is_closing_bracket(u8_p at) noexcept nogil:
    return is_bracket(at) and at[2] == 0xA0

cdef inline isize count_characters(Text text) noexcept nogil:
    cdef isize at, count = 0
    for at in range(text.size):
        count += starts_character(text.data[at])
    return count

# A character takes on the script before it if it inherits any, or has that script's bit in `shared_with`.
cdef inline u8 script_after(Character* character, u8 previous) noexcept nogil:
    if character.script == INHERITED or character.shared_with[previous >> 6] >> (previous & 63) & 1:
        return previous
    return character.script

# In these scripts each letter is a token.
cdef inline flag has_no_spaces(u8 script) noexcept nogil:
    return script in (HAN, HIRAGANA, KATAKANA, MYANMAR, THAI)
