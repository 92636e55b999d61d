import bz2
import gzip
import lzma
import random

import pyarrow
import pytest
import zstandard

from fmatch import InputError
from fmatch.formats.io import streams
from fmatch.index.outputs import output_file

TEXT = "".join(f"line {number}\tZeile {number**3}\n" for number in range(40)).encode()
FRAME = zstandard.ZstdCompressor(write_checksum=True).compress(TEXT)
SKIPPABLE = b"\x53\x2a\x4d\x18\x03\0\0\0abc"
UNPACKERS = {
    ".gz": gzip.decompress,
    ".XZ": lzma.decompress,
    ".bz2": bz2.decompress,
    ".zst": lambda packed: pyarrow.input_stream(pyarrow.py_buffer(packed), "zstd").read(),
}


def unpacked(folder, content):
    (folder / "a.zst").write_bytes(content)
    return b"".join(streams.read_chunks(str(folder / "a.zst")))


def test_frames_of_every_kind_follow_each_other(tmp_path):
    wide = zstandard.ZstdCompressor(compression_params=zstandard.ZstdCompressionParameters(window_log=28)).compressobj()
    large = random.Random(1).randbytes(5000) * 500
    content = SKIPPABLE + FRAME * 9 + zstandard.compress(b"") + wide.compress(large) + wide.flush() + SKIPPABLE
    assert unpacked(tmp_path, content) == TEXT * 9 + large


def test_a_cut_anywhere_is_an_error(tmp_path):
    content = FRAME + SKIPPABLE + FRAME
    for size in set(range(len(content))) - {len(FRAME), len(FRAME + SKIPPABLE)}:
        with pytest.raises(InputError, match="cut off or damaged"):
            unpacked(tmp_path, content[:size])


def test_damage_anywhere_is_an_error(tmp_path):
    for place in range(2 * len(FRAME) + 1):
        content = bytearray(FRAME * 2 + b"x" * (place == 2 * len(FRAME)))
        content[place] ^= 0xFF
        with pytest.raises(InputError, match="cut off or damaged"):
            unpacked(tmp_path, content)


def test_a_pipe_may_cut_the_magic_number(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "raw_chunks", lambda _: (bytes([byte]) for byte in gzip.compress(TEXT, mtime=0)))
    assert unpacked(tmp_path, b"") == TEXT


@pytest.mark.parametrize("suffix", UNPACKERS)
def test_outputs_are_compressed_as_named(tmp_path, suffix):
    one, other = tmp_path / f"a{suffix}", tmp_path / f"b{suffix}"
    with output_file(str(one), []) as file:
        file.write(TEXT)
    with output_file(str(other), []) as file:
        file.writelines(TEXT.splitlines(keepends=True))
    with pytest.raises(ZeroDivisionError), output_file(str(one), []) as file:
        file.write(b"half" * (1 // 0))
    assert one.read_bytes() == other.read_bytes()
    assert UNPACKERS[suffix](one.read_bytes()) == TEXT
