"""The entries whose source holds a phrase.

In: a part, and the phrase's normal forms. Out: an even sample of its places there. Suffixes are sorted by their first
words, so those that start with the phrase lie together, and each further word narrows them by two binary searches.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import NONE, Sequence, flag, isize, lower_bound, u32, u32_p, word_at
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import Part_p, PartView, damaged, entry_at
from cython.cimports.fmatch.kernels.core.strings import find_string, hash_text
from cython.cimports.fmatch.kernels.match.selection import Choice, Selection, is_kept


@cython.cfunc
def word_after(part: Part_p, suffix: isize, depth: isize) -> u32:
    tokens = Sequence(part.tokens, part.token_count, part.width, part.word_mask)
    place: isize = part.suffixes[suffix] + depth
    return word_at(cython.address(tokens), place) if place < part.token_count else 0


@cython.cfunc
def first_from(part: Part_p, low: isize, high: isize, depth: isize, word: u32) -> isize:
    while low < high:
        middle: isize = (low + high) // 2
        if word_after(part, middle, depth) < word:
            low = middle + 1
        else:
            high = middle
    return low


def holders_in(
    view: PartView, phrase: list[bytes], most: isize, is_distinct: flag, selection: Selection | None, part_number: isize
) -> list:
    """For a sample of `most` places: the source's length, id, entry and the phrase's place.

    Only selected entries with a target count. With `is_distinct`, only the latest of those that share their words does.
    """
    choice = Choice(cython.NULL, cython.NULL, False, 0) if selection is None else selection.choices[part_number]
    part, room, form = cython.address(view.part), Buffer(), Buffer()
    size: isize = len(phrase)
    words = cython.cast(u32_p, room.reserve(cython.sizeof(u32) * size))
    text: bytes
    for depth in range(size):
        text, form.size = phrase[depth], 0
        form.append(cython.cast(cython.p_char, text), len(text))
        words[depth] = find_string(cython.address(part.words), form.data, form.size, hash_text(form.data, form.size))
        if not words[depth]:
            return []
    low: isize = part.buckets[words[0]] if size else 0
    high: isize = part.buckets[words[0] + 1] if size else 0
    if high > part.suffix_count:
        damaged()
    for depth in range(1, min(size, part.suffix_depth)):
        low = first_from(part, low, high, depth, words[depth])
        high = first_from(part, low, high, depth, words[depth] + 1)
    found = []
    count: isize = min(high - low, most)
    for step in range(count):
        suffix: isize = low + step * (high - low) // count
        held: isize = 0
        while held < size and word_after(part, suffix, held) == words[held]:
            held += 1
        if held < size:
            continue
        place: isize = part.suffixes[suffix]
        if not part.length_starts[1] <= place < part.length_starts[part.longest + 1]:
            damaged()
        length: isize = lower_bound(part.length_starts, 2, part.longest + 1, place + 1) - 1
        place -= part.length_starts[length]
        number: isize = part.lengths[length] + place // (length + 1)
        if part.groups[number + 1] > part.entry_count:
            damaged()
        for at in range(
            cython.cast(isize, part.groups[number + 1]) - 1, cython.cast(isize, part.groups[number]) - 1, -1
        ):
            member = part.members + at
            if member.entry >= part.entry_count:
                damaged()
            if is_kept(cython.address(choice), part, member) and 0 < entry_at(part, member.entry).target_size < NONE:
                found.append((length, member.id, member.entry, place % (length + 1)))
                if is_distinct:
                    break
    return found
