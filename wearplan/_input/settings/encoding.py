"""Which encoding a text file has. A file that would be garbled in it is refused."""

import re
from functools import partial

import chardet

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_detect = partial(chardet.detect, include_encodings=(*_UNICODE, "cp1252"), compat_names=False)
_UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80\x82][\x80-\xbf]|[a-z]\xc3")
# What cp1252 makes of other alphabets: a run of accented letters, or a sign inside a word.
_NOT_WESTERN = re.compile("[À-ÿ]{3}|[ƒ¬¦¤]|[a-z][„”†‡³¹¿¯ìýþð][a-z]|[£Œ¯][a-zó]{2}|øí|[íá]è")


class UndecodableError(ValueError):
    """A file's bytes are not text in its encoding. `before` is the text up to the doubt."""

    def __init__(self, encoding: str, before: str) -> None:
        super().__init__(
            f"the file is not text in {encoding} at {before[-20:]!r}: export it again as UTF-8, or "
            "correct its ending if it is a workbook or Parquet. For tables in a code page, name it "
            'with encoding = "cp1250" or the like under [input] in plant.toml'
        )
        self.line = before.count("\n") + 1


def encoding_of(data: bytes, code_page: str | None = None) -> str:
    """Unicode or the code page, which is cp1252 unless one is stated."""
    found = _detect(data, max_bytes=len(data) + 1)["encoding"]
    encoding = code_page if code_page and found not in _UNICODE else found or "utf-8"
    if encoding == "cp1252" and _UTF8_LETTER.search(data):
        encoding = "utf-8"  # with a broken character
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise UndecodableError(encoding, data[: error.end].decode(encoding, "replace")) from None
    is_assumed = encoding == "cp1252" and not code_page
    if is_assumed and (odd := _NOT_WESTERN.search(text)):
        raise UndecodableError("UTF-8 or cp1252", text[: odd.end()])
    return encoding
