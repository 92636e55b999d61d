cimport cython
from libc.string cimport memcmp
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.strings cimport Interner

# The numbers of NAMES. A node with the tag TEXT is text, and an attribute with that number has some other name.
cdef enum:
    TEXT, TU, TUV, SEG, PROP, NOTE, HI, BPT, EPT, PH, IT, UT
    XML_LANG, XML_SPACE, LANG, TYPE, TUID, CHANGEDATE, CREATIONDATE, CHANGEID, CREATIONID, PAIR, MATCH, POS, ASSOC

cdef enum:
    MOST_NODES = 2048  # in one unit, and as many attributes

cdef struct Attribute:
    u32 name
    Text spelling, value

cdef struct Node:
    u32 tag
    Text text  # of a text, a property, a note or an inline code
    Attribute* attributes
    isize attribute_count
    Node* after  # nodes lie in document order, and this is the first that is no descendant

ctypedef Node* Node_p

cdef inline flag same(Text one, Text other) noexcept nogil:
    return one.size == other.size and (one.size <= 0 or memcmp(one.data, other.data, one.size) == 0)

cdef inline flag spells(Text text, const char* word, isize size) noexcept nogil:
    return text.size == size and memcmp(text.data, word, size) == 0

# Empty where the attribute, or the node, is absent.
cdef inline Text value_of(Node* node, u32 name) noexcept nogil:
    cdef Text found
    cdef isize number
    found.data, found.size = <u8_p><char*>b"", 0
    cdef isize count = node.attribute_count if node != NULL else 0
    for number in range(count):
        if node.attributes[number].name == name:
            return node.attributes[number].value
    return found

cdef inline int append_number(Buffer out, u64 number) except -1 nogil:
    if number > 9:
        append_number(out, number // 10)
    (<u8_p>out.extend(1))[0] = 48 + number % 10
    return 0

@cython.final
cdef class UnitTree:
    cdef Interner names
    cdef Buffer texts  # the unit's names and decoded texts, which the nodes point into
    cdef Node nodes[MOST_NODES]
    cdef Attribute attributes[MOST_NODES]
    cdef isize node_count, attribute_count
    cdef u8_p at, out  # where reading and writing have got to
    cdef u8_p read(self, u8_p start) noexcept nogil
    cdef flag _element(self, u32 parent) noexcept nogil
    cdef flag _content(self, Node* node) noexcept nogil
    cdef flag _attribute(self, Node* node) noexcept nogil
    cdef u32 _name(self, Text* spelling) noexcept nogil
    cdef flag _text(self, Text* text, const char* stops) noexcept nogil
    cdef flag _space(self) noexcept nogil
