"""What the names of two line-aligned files say."""

import os
import re

from fmatch.formats.entries import Languages
from fmatch.formats.io.compression import COMPRESSED_SUFFIXES
from fmatch.formats.languages.agreement import subtags
from fmatch.formats.languages.tags import normal

TAG = re.compile(r"[A-Za-z]{2,3}([-_]([A-Za-z]{2}|[A-Za-z]{4}|[0-9]{3})){0,2}(@[A-Za-z]+|-valencia)?")
# Extensions that name the sides. As a pair, sl and tl are not Slovenian and Tagalog.
SIDES = ({"src", "tgt"}, {"src", "trg"}, {"source", "target"}, {"sl", "tl"})


def stem_and_extension(path: str) -> tuple[str, str]:
    stem, extension = os.path.splitext(
        os.path.splitext(path)[0] if path.lower().endswith(COMPRESSED_SUFFIXES) else path
    )
    return stem, extension[1:]


def languages_by_extension(source_path: str, target_path: str) -> Languages:
    """Of a pair named as train.en and train.pt_BR are. One extension alone may look like a language by chance."""
    source, target = tags = [stem_and_extension(path)[1] for path in (source_path, target_path)]
    if "src" in map(str.lower, tags):  # which is also an old code for Sardinian
        return None, None
    if all(map(TAG.fullmatch, tags)) and normal(source) != normal(target) and {*map(normal, tags)} not in SIDES:
        import icu

        if {subtags(tag).language for tag in tags} <= set(icu.Locale.getISOLanguages()):
            return (source.lower() if source.isalpha() else source), (target.lower() if target.isalpha() else target)
    return None, None


def look_like_a_pair(one: str, other: str) -> bool:
    (stem, extension), (other_stem, other_extension) = map(stem_and_extension, (one, other))
    return stem == other_stem and ({extension, other_extension} in SIDES or all(languages_by_extension(one, other)))
