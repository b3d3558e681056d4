"""Bytes to text, in whichever encoding an editor, a shell or a logger saved them."""

import codecs
from collections.abc import Collection

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp850", "mac-roman", "cp932", "gbk", "latin-1")
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}


def decode_text(content: bytes, encoding: str | None = None) -> str:
    """The text, without byte-order marks. Raises `UnicodeError` if it is not in that encoding."""
    encoding = encoding or detect_encoding(content)
    text = _decoded(content, encoding)
    if text is None and encoding == "utf-8":  # Edited in part by a program that writes cp1252.
        text = content.decode(encoding, "surrogateescape").translate(_STRAY_BYTES)
    return (text or content.decode(encoding)).replace("\ufeff", "")


def detect_encoding(content: bytes, expected: Collection[str] = ()) -> str:
    """The Unicode encoding of `content`, or else a code page that spells the `expected` words.

    Code pages agree on digits and signs, so a wrong one can garble a name but never a number.
    """
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[:1000:2], content[1:1000:2]
    if (odd.count(0) > len(odd) / 2) != (even.count(0) > len(even) / 2):
        return "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    if _decoded(content, "utf-8") is not None or _is_mostly_utf8(content[:1_000_000]):
        return "utf-8"
    words = [word.casefold() for word in expected if not word.isascii()][:100]

    def merit(code_page: str) -> int:
        text = _decoded(content, code_page)
        return -1 if text is None else sum(map(text[:100_000].casefold().__contains__, words))

    return max(_CODE_PAGES, key=merit)


def _is_mostly_utf8(content: bytes) -> bool:
    text = content.decode("utf-8", "replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return 4 * text.count("\ufffd") < beyond_ascii


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None
