"""Python's name for an encoding, given the name that a file or a user has for it."""

import re

# Names from IANA's registry, and from Java and browsers, that Python lacks. They are in small letters, without signs.
OTHER_NAMES = {
    "windows31j": "cp932",
    "iso88598i": "iso8859-8",  # -I and -E only say how the text is ordered for display
    "iso88598e": "iso8859-8",
    "iso88596i": "iso8859-6",
    "iso88596e": "iso8859-6",
    "iso10646ucs2": "utf-16",
    "ucs2": "utf-16",
    "unicode": "utf-16",
    "iso10646ucs4": "utf-32",
    "ucs4": "utf-32",
    "unicode11utf8": "utf-8",
    "unicode11utf7": "utf-7",
    "extendedunixcodepackedformatforjapanese": "euc-jp",
    "eucpkdfmtjapanese": "euc-jp",
    "iso885911": "iso8859-11",
    "gb231280": "gb2312",
    "ksc56011989": "euc-kr",
    "koi8r": "koi8-r",
    "koi8u": "koi8-u",
    "mac": "mac-roman",
    "maccyrillic": "mac-cyrillic",
}
CODE_PAGE = re.compile(r"(?:windows|ms|ibm|cp|ccsid)0*(\d{3,4})")
ISO_8859 = re.compile(r"iso8859(\d\d?)")


def codec_named(name: str) -> str | None:
    """None if it is no encoding of text that Python has."""
    bare = re.sub(r"[^a-z0-9]", "", re.sub(r"^(x-|cs)", "", name.lower()))
    page, part = CODE_PAGE.fullmatch(bare), ISO_8859.fullmatch(bare)
    for spelling in name, OTHER_NAMES.get(bare), page and f"cp{page[1]}", part and f"iso8859-{part[1]}", bare:
        if spelling and is_codec(spelling):
            return spelling
    return None


def is_codec(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True
