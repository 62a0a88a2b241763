"""Numbers, moments and lists as findings show them."""

from collections.abc import Iterable


def amount(number: float) -> str:
    """With thousands marks, and at most two decimals unless that would show nothing."""
    if 1e-9 < abs(number) < 0.01:
        return f"{number:.2g}"
    return f"{round(number, 2) + 0.0:,.2f}".rstrip("0").removesuffix(".")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def listed(names: Iterable[str], most: int = 8) -> str:
    names = list(names)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
