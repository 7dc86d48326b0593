"""How `portal` reaches the apps that stand on it: each hands over what it has, by name, in its `AppConfig.ready`."""

from collections.abc import Callable, Iterator, Mapping
from typing import Generic, TypeVar, cast

from portal import moved

_T = TypeVar("_T")
_Code = TypeVar("_Code", bound=Callable[..., object])


class Registry(Generic[_T]):
    """What the apps have handed over, in the order of INSTALLED_APPS."""

    def __init__(self) -> None:
        self._registered: list[_T] = []

    def register(self, *hooks: _T) -> None:
        self._registered += [hook for hook in hooks if hook not in self._registered]

    def __iter__(self) -> Iterator[_T]:
        return iter(self._registered)

    def only(self) -> _T:
        """The one hook, where exactly one app provides it."""
        (hook,) = self._registered
        return hook


class Names(Generic[_Code]):
    """Functions or classes under short, stable names that rows can store. Any other goes by its dotted name."""

    def __init__(self) -> None:
        self._by_name: dict[str, _Code] = {}

    def register(self, *named: Mapping[str, _Code]) -> None:
        for mapping in named:
            for name, code in mapping.items():
                if self._by_name.setdefault(name, code) is not code:
                    raise ValueError(f"{name!r} is registered twice.")

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def find(self, name: str) -> _Code:
        """The code that a stored name stands for."""
        if name in self._by_name:
            return self._by_name[name]
        return cast(_Code, moved.load(name))

    def name_of(self, code: _Code) -> str:
        """The name that a new row stores."""
        for name, registered in self._by_name.items():
            if registered is code:
                return name
        return f"{code.__module__}.{code.__qualname__}"

    def every_name_of(self, code: _Code) -> list[str]:
        """Today's name, and those that rows of earlier releases hold."""
        return [self.name_of(code), *moved.released_names(code.__module__, code.__qualname__)]
