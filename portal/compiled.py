"""Queries that are turned into SQL once for each process, and not on every call.

Django spends far longer building a small query than the database does answering it, and a filing makes dozens.
"""

from collections.abc import Callable, Sequence
from copy import copy
from functools import wraps
from itertools import count
from typing import Any, ParamSpec, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import QuerySet
from django.db.transaction import TransactionManagementError

_Ids = ParamSpec("_Ids")
_Row = TypeVar("_Row")
_LONGEST_LIST = 5
_FIRST_STAND_IN = 2_111_111_111
"""Stand-ins hold the places of ids while a query is compiled. No constant in a query is this number."""


def compiled(build: Callable[_Ids, QuerySet[Any, _Row]]) -> Callable[_Ids, list[_Row]]:
    """Turn a function that builds a queryset into one that returns its rows.

    Each argument is an id or a list of ids. The function runs once, on stand-ins, so it may only hand its arguments
    to filters, and must read nothing else that changes. With a long or empty list it runs every time.
    """
    statements: dict[tuple[object, ...], _Statement] = {}

    @wraps(build)
    def rows(*arguments: Any) -> list[_Row]:
        lengths = [len(each) if isinstance(each, list) else None for each in arguments]
        if any(length is not None and not 0 < length <= _LONGEST_LIST for length in lengths):
            return list(build(*arguments))  # type: ignore[call-arg]
        shape = (connections[DEFAULT_DB_ALIAS].vendor, *lengths)
        if shape not in statements:
            statements[shape] = _Statement(build(*_stand_ins(lengths)))  # type: ignore[call-arg]
        return statements[shape].run(_flattened(arguments))

    return rows  # type: ignore[return-value]


def _stand_ins(lengths: Sequence[int | None]) -> list[Any]:
    numbers = count(_FIRST_STAND_IN)
    return [next(numbers) if length is None else [next(numbers) for _ in range(length)] for length in lengths]


def _flattened(arguments: Sequence[Any]) -> list[int]:
    ids = []
    for each in arguments:
        ids += each if isinstance(each, list) else [each]
    if not all(isinstance(each, int) for each in ids):
        raise TypeError(f"A compiled query takes only ids, and not {ids}.")
    return ids


class _Statement:
    def __init__(self, queryset: QuerySet[Any, Any]) -> None:
        self._queryset = queryset
        self._compiler = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        self._sql, self._parameters = self._compiler.as_sql()
        self._locks = queryset.query.select_for_update and self._compiler.connection.features.has_select_for_update

    def run(self, ids: list[int]) -> list[Any]:
        """Django still runs the SQL and builds the rows, by a copy of the compiler that skips straight to them."""
        connection = connections[DEFAULT_DB_ALIAS]
        if self._locks and not connection.in_atomic_block:
            raise TransactionManagementError("A row can be locked only inside a transaction.")
        real = dict(enumerate(ids, start=_FIRST_STAND_IN))
        parameters = [real.get(each, each) if isinstance(each, int) else each for each in self._parameters]
        compiler: Any = copy(self._compiler)
        compiler.connection = connection
        compiler.as_sql = lambda: (self._sql, parameters)
        queryset: Any = self._queryset.all()
        queryset.query.get_compiler = lambda *args, **kwargs: compiler
        return list(queryset)
