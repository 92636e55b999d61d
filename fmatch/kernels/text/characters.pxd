cimport cython
from fmatch.kernels.core.base cimport *

cdef enum Category:
    UNSEEN, LETTER, DIGIT, MARK, SPACE, SYMBOL, DROPPED, JOINER, OPENER

# ICU's script codes.
cdef enum:
    COMMON = 0, INHERITED = 1, HAN = 17, HIRAGANA = 20, KATAKANA = 22, MYANMAR = 28, THAI = 38

cdef struct Character:
    u8 category, script, combining_class
    u8 may_recompose  # NFC could change it
    u8 special_case   # its lower case depends on context or language
    u32 lower
    u64 shared_with[4]  # the scripts that it continues, a bit each

@cython.final
cdef class Characters:
    cdef object describe
    cdef Character* pages[0x1100]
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
    extra = (code >= 0xC0) + (code >= 0xE0) + (code >= 0xF0)
    if extra == 0:
        return 0xFFFD
    code &= 0x3F >> extra
    while extra:
        if at[0] >= size or text[at[0]] & 0xC0 != 0x80:
            return 0xFFFD
        code = code << 6 | text[at[0]] & 0x3F
        at[0] += 1
        extra -= 1
    return code if code < 0x110000 else 0xFFFD

cdef inline isize write_character(u8_p out, u32 code) noexcept nogil:
    cdef isize at, extra = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000)
    for at in range(extra, 0, -1):
        out[at] = 0x80 | code & 0x3F
        code >>= 6
    out[0] = (code | 0xFF80 >> extra) if extra else code
    return extra + 1

cdef inline isize count_characters(Text text) noexcept nogil:
    cdef isize at, count = 0
    for at in range(text.size):
        count += text.data[at] & 0xC0 != 0x80
    return count

cdef inline u8 script_after(Character* character, u8 previous) noexcept nogil:
    if character.script == INHERITED or character.shared_with[previous >> 6] >> (previous & 63) & 1:
        return previous
    return character.script

cdef inline flag has_no_spaces(u8 script) noexcept nogil:
    return script in (HAN, HIRAGANA, KATAKANA, MYANMAR, THAI)
