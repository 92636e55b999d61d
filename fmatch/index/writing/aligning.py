"""Learning which words translate which, and storing that in an index."""

import logging

from fmatch.errors import IndexFileError
from fmatch.index.container import LEXICON
from fmatch.index.snapshot import Snapshot
from fmatch.index.writing.commits import Change, latest
from fmatch.index.writing.part_writer import Progress
from fmatch.kernels.repair.learning import Learner
from fmatch.text.tokenizer import tokenizer_for

log = logging.getLogger("fmatch")

FEWEST_PAIRS = 100
MOST_PAIRS = 1_000_000  # of a larger memory, an even sample is learnt from
ROUNDS = False, False, True, True, True  # whether each heeds the order of words
PAIRS_PER_STEP = 2000


def learnt(snapshot: Snapshot, progress: Progress | None) -> bytes:
    """The lexicon's section, which is empty for a memory that is too small. Progress counts the pairs of each round."""
    learner = Learner(tokenizer_for(snapshot.options))
    for batch in snapshot.batches():
        learner.add(batch.sources, batch.targets, len(snapshot) // MOST_PAIRS + 1)
    if len(learner) < FEWEST_PAIRS:
        log.warning(
            f"{snapshot.name} is too small to learn from: it has {len(learner)} of the {FEWEST_PAIRS} translated "
            "entries that it needs, so no words will be repaired. Run fmatch align again once it has grown."
        )
        return b""
    learner.start()
    for is_ordered in ROUNDS:
        for first in range(0, len(learner), PAIRS_PER_STEP):
            learner.count(first, first + PAIRS_PER_STEP, is_ordered)
            if progress:
                progress(min(PAIRS_PER_STEP, len(learner) - first))
        learner.next_round()
    return bytes(learner.finish())


def align(opened: Snapshot, progress: Progress | None) -> Snapshot:
    """Other writers wait only while it is stored."""
    with latest(opened) as examined:
        pass  # it has caught up with other writers, and has failed at once if the index cannot change
    section = learnt(examined, progress)
    with latest(opened) as current, Change(current) as change:
        if (current.options, current.languages) != (examined.options, examined.languages):
            raise IndexFileError(f"{current.name} was rebuilt while it was aligned, so nothing was stored. Try again.")
        last = len(change.files) - 1
        change.stage(last, **{LEXICON: change.writer(last).write([section])})
        return change.commit()
