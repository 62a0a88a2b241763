"""Arrays of records, which compiled code can read and whose fields mypy can see.

A record is declared as a class with annotations. No instance is ever made: NumPy holds the values.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Generic, TypeVar, get_args, overload

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Int8 = Annotated[int, np.int8]
Int16 = Annotated[int, np.int16]
Int32 = Annotated[int, np.int32]

NONE = -1  # in place of a number of something


class Record:
    """Compiled code reads its fields as attributes, and Python reads them by name."""

    if TYPE_CHECKING:

        def __getitem__(self, field: str) -> Any: ...
        def __setitem__(self, field: str, value: Any) -> None: ...


_Row = TypeVar("_Row")


class _Records:
    if TYPE_CHECKING:

        def __len__(self) -> int: ...
        def __setitem__(self, key: Any, value: Any) -> None: ...
        def __getattr__(self, name: str) -> Any: ...  # NumPy's methods


class Table(_Records, Generic[_Row]):
    """Records in a row."""

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, key: int) -> _Row: ...
        @overload
        def __getitem__(self, key: slice) -> "Table[_Row]": ...
        @overload
        def __getitem__(self, key: str | list[Any] | Array | None) -> Any: ...
        def __getitem__(self, key: Any) -> Any: ...
        def __iter__(self) -> Iterator[_Row]: ...


class Grid(_Records, Generic[_Row]):
    """Records by two numbers, such as a period and a machine."""

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, key: tuple[int, int]) -> _Row: ...
        @overload
        def __getitem__(self, key: int) -> Table[_Row]: ...
        @overload
        def __getitem__(self, key: str | slice | tuple[slice, int]) -> Any: ...
        def __getitem__(self, key: Any) -> Any: ...


@cache
def layout(kind: type) -> np.dtype[Any]:
    fields = [(name, (each, *get_args(each))[-1]) for name, each in kind.__annotations__.items()]
    return np.dtype(fields, align=True)


def blank(kind: type, *shape: int) -> Any:
    return np.zeros(shape, layout(kind))


def table(kind: type, rows: Iterable[tuple[Any, ...]]) -> Any:
    return np.array(list(rows), layout(kind))


def records(kind: type, rows: Iterable[Mapping[str, Any]]) -> Any:
    """Each field is copied from the entry of its name. It is 0 if that is None, or missing."""
    names = layout(kind).names or ()
    return table(kind, (tuple(row.get(name) or 0 for name in names) for row in rows))
