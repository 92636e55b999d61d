"""The limit on what a zip archive, such as a workbook or a tool's package, may unpack to."""

from zipfile import ZipInfo

MOST_COMPRESSION = 100
ALWAYS_UNPACKED = 32 << 20


def is_bomb(*members: ZipInfo) -> bool:
    """By the stated sizes, which is enough: zipfile gives out no more than a member states."""
    packed = sum(member.compress_size for member in members)
    return sum(member.file_size for member in members) > max(ALWAYS_UNPACKED, MOST_COMPRESSION * packed)
