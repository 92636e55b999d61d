"""Batches as bytes, for a writer that must see a whole corpus before it stores any."""

import msgpack

from fmatch.formats.entries import Batch
from fmatch.kernels.core.texts import Texts


def dumped(batch: Batch) -> bytes:
    ids, *columns = batch
    return bytes(msgpack.packb([ids, *((texts.data, texts.spans) if texts else None for texts in columns)]))


def loaded(dump: bytes) -> Batch:
    ids, *columns = msgpack.unpackb(dump)
    return Batch(ids, *(texts and Texts(*texts) for texts in columns))
