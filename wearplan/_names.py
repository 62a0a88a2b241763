"""Names as people type them: tidied, compared loosely, and matched to the nearest known one."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

PADDING = " \t\r\n\u00a0\u202f\u2007\u2009\u3000\u200b\u200e\u200f\ufeff"


def clean_name(text: str) -> str:
    """Without padding, and with accents composed, so that names which look equal are equal."""
    return unicodedata.normalize("NFC", text.strip(PADDING).replace("\u00a0", " "))


def squash(text: str) -> str:
    """Only the letters and digits, in lower case: `Due Date` and `due_date` become the same."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name most like `name`, unless none is like it."""
    choices = {each.casefold(): each for each in sorted(known, reverse=True)}
    found = get_close_matches(name[:100].casefold(), choices, n=1, cutoff=cutoff)
    return choices[found[0]] if found else None


def quote(value: object) -> str:
    """A user's value for a message: quoted, short, and with control characters made visible."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
