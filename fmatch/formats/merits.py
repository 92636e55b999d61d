"""Changing the status and date in a batch's packed details."""

from collections.abc import Mapping

from fmatch.formats.details import MERIT_SIZE, NO_DETAILS, STATUS_SHIFT, pack_details
from fmatch.formats.entries import Batch
from fmatch.kernels.core.texts import pack_bytes

DATE_BITS = (1 << STATUS_SHIFT) - 1
PLAIN = pack_details(NO_DETAILS)


def details_of(batch: Batch) -> list[bytes]:
    return [packed or PLAIN for packed in batch.details.as_bytes()] if batch.details else [PLAIN] * len(batch.sources)


def with_merits(batch: Batch, merits: Mapping[int, int]) -> Batch:
    """`merits` has the new merit of some ids."""
    ids = memoryview(batch.ids).cast("I").tolist()
    if merits.keys().isdisjoint(ids):
        return batch
    details = (
        merits[id].to_bytes(MERIT_SIZE, "little") + packed[MERIT_SIZE:] if id in merits else packed
        for id, packed in zip(ids, details_of(batch), strict=True)
    )
    return batch._replace(details=pack_bytes(details))
