"""The sparse matrix behind `--filter-type bm25`: how often each sequence holds each word."""

from typing import Any

import numpy as np
from scipy import sparse

from fmatch.kernels.core.buffer import Buffer


def count_matrix(tokens: Buffer, width: int, word_count: int) -> dict[str, Any]:
    """In compressed sparse columns, one per word."""
    stream = np.frombuffer(memoryview(tokens)[:-8], f"<u{width}")  # type: ignore[arg-type]
    ends = np.flatnonzero(stream == 0)
    row_starts = np.concatenate([[0], ends - np.arange(len(ends))])
    count_type = "<u2" if np.diff(row_starts).max(initial=0) < 1 << 16 else "<u4"
    words = stream[stream != 0]
    shape = len(ends), word_count + 1
    matrix = sparse.csr_matrix((np.ones(len(words), count_type), words, row_starts), shape=shape).tocsc()
    matrix.sum_duplicates()
    arrays = {
        "bm25.starts": matrix.indptr.astype("<u4"),
        "bm25.sequences": matrix.indices.astype("<u4"),
        "bm25.counts": np.concatenate([matrix.data, np.zeros(2, count_type)]),
    }
    return {name: array.view(np.uint8) for name, array in arrays.items()}
