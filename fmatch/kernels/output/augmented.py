"""Hits become training data: sources followed by targets, columns of targets, or prompts.

A batch's `Answers` go in, and UTF-8 comes out. Every query gives exactly one line, with hits or without, and line
breaks inside a text become spaces. So the output stays aligned, line for line, with the other side of a corpus.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import Text, isize, u8_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.match.answers import Answers
from cython.cimports.fmatch.kernels.output.render import put, put_json, put_on_one_line


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def put_query(out: Buffer, text: Text) -> cython.int:
    """Its tabs stay, so that a line of input comes out as it went in."""
    data, size = text.data, max(text.size, 0)
    copy = cython.cast(u8_p, out.extend(size))
    for at in range(size):
        copy[at] = ord(" ") if (data[at] == ord("\n")) | (data[at] == ord("\r")) else data[at]
    return 0


def render_nfr(answers: Answers, separator: bytes, tags: list[tuple[int, bytes]]) -> bytes:
    """Neural fuzzy repair's input: the query, then each hit's target after the separator.

    Before a target stands the first of `tags` whose score it reaches.
    """
    out, between = Buffer(), Text(separator, len(separator))
    source = cython.declare(Text)
    target = cython.declare(Text)
    has_tags: cython.bint = len(tags) > 0
    tag: bytes
    with cython.nogil:
        for number in range(answers.queries.count):
            answers.fetch_ahead(number)
            put_query(out, answers.queries.at(number))
            for at in range(answers.answers[number].count):
                hit = answers.hits_of(number) + at
                answers.read(hit, cython.address(source), cython.address(target))
                out.append(between.data, between.size)
                if has_tags:
                    with cython.gil:
                        for lowest, tag in tags:
                            if hit.score >= lowest:
                                out.append(cython.cast(u8_p, tag), len(tag))
                                break
                put_on_one_line(out, target)
            put(out, "\n")
    return bytes(out)


def render_column(answers: Answers, place: isize) -> bytes:
    """The target of each query's hit at this place, from 0, or an empty line."""
    out = Buffer()
    source = cython.declare(Text)
    target = cython.declare(Text)
    with cython.nogil:
        for number in range(answers.queries.count):
            if place < answers.answers[number].count:
                answers.read(answers.hits_of(number) + place, cython.address(source), cython.address(target))
                put_on_one_line(out, target)
            put(out, "\n")
    return bytes(out)


def render_prompts(answers: Answers, source_label: bytes, target_label: bytes) -> bytes:
    """The hits as examples, the best last and so nearest to the query. The labels end in a colon."""
    out, prompt = Buffer(), Buffer()
    source = cython.declare(Text)
    target = cython.declare(Text)
    asked: bytes = source_label + b" "
    answered: bytes = b"\n" + target_label + b" "
    before_source, before_target = Text(asked, len(asked)), Text(answered, len(answered))
    with cython.nogil:
        for number in range(answers.queries.count):
            prompt.size = 0
            for at in range(answers.answers[number].count - 1, -1, -1):
                answers.read(answers.hits_of(number) + at, cython.address(source), cython.address(target))
                prompt.append(before_source.data, before_source.size)
                put_on_one_line(prompt, source)
                prompt.append(before_target.data, before_target.size)
                put_on_one_line(prompt, target)
                put(prompt, "\n")
            prompt.append(before_source.data, before_source.size)
            put_query(prompt, answers.queries.at(number))
            prompt.append(before_target.data, before_target.size - 1)  # without the space after the label
            put(out, '{"prompt": ')
            put_json(out, Text(prompt.data, prompt.size))
            put(out, "}\n")
    return bytes(out)
