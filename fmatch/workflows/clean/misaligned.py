"""The kind `misaligned`: a target that translates another sentence, by what `fmatch align` has learnt."""

from fmatch.formats.entries import Record
from fmatch.workflows.clean.check import Check, Norms

LEAST_KNOWN = 15  # nats, which is about four telling words; fewer may just be a free translation
LEAST_EXPLAINED = 0.15


def misaligned_check(norms: Norms) -> Check:
    if norms.aligned is None:
        return lambda _: None
    from fmatch.match.repair.phrases import Phrasebook

    book = Phrasebook(norms.aligned)

    def check(record: Record) -> str | None:
        known, explained = book.support(record.source, record.target or "")
        if known < LEAST_KNOWN or explained >= LEAST_EXPLAINED * known:
            return None
        return f"only {explained / known:.0%} of its words have their usual translation on the other side"

    return check
