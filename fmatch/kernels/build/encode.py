"""The share of a build that workers do: a batch of sources becomes numbers, in vocabularies of its own.

Tokenising needs nothing from other batches, so workers share no state. The assembler later maps each batch's numbers to
the part's, at one look-up per distinct string. A *mark* records what the words leave out: a gap that is not empty, or a
written form that differs from its normal form.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import isize, u32, u32_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.strings import Interner
from cython.cimports.fmatch.kernels.core.texts import Texts
from cython.cimports.fmatch.kernels.text.scanner import Scanner


def encode_sources(scanner: Scanner, sources: Texts, limit: isize) -> tuple[bytes, bytes, bytes, bytes, bytes]:
    """Return a stream of u32, then the text and ends of the words, and of the forms.

    Per source the stream has its length and its number of marks, its words, and a (slot, form) pair per mark.
    Slot 2i is the gap before token i, slot 2i + 1 its written form. Past `limit`, only the first two are there.
    """
    words, forms, stream = Interner(), Interner(), Buffer()
    with cython.nogil:
        for number in range(sources.count):
            length = scanner.scan(sources.at(number), limit)
            most_marks: isize = 2 * length + 1  # every written form and every gap
            room: isize = 2 + length + 2 * most_marks  # the two counts, the words, and a pair per mark
            out = cython.cast(u32_p, stream.extend(cython.sizeof(u32) * room))
            out[0] = length
            used: isize = 2
            if 0 < length <= limit:
                used += length
                for place in range(length + 1):
                    token = scanner.tokens + place
                    if token.gap.size:
                        out[used], out[used + 1] = 2 * place, forms.add(token.gap.data, token.gap.size)
                        used += 2
                    if place == length:
                        break
                    out[2 + place] = words.add(token.normal.data, token.normal.size)
                    if token.written.data != token.normal.data:
                        out[used], out[used + 1] = 2 * place + 1, forms.add(token.written.data, token.written.size)
                        used += 2
            out[1] = max(used - 2 - length, 0) // 2
            stream.size -= cython.sizeof(u32) * (room - used)
    return bytes(stream), bytes(words.text), bytes(words.ends), bytes(forms.text), bytes(forms.ends)
