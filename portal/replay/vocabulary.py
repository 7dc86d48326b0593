"""What an app can add to the scenario language. Arguments are pydantic models, so an unknown key is an error."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, tzinfo
from typing import Any

from pydantic import BaseModel, ConfigDict

from portal.models import User
from portal.registry import Registry
from portal.tables.bounds import Day


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid")


class AsOf(Keys):
    as_of: Day | None = None


@dataclass
class World:
    """One scenario's people, and what the first `Setup` makes for the rest: the account and its filer."""

    staff: User
    account: Any = None
    filer: Any = None


@dataclass(frozen=True)
class Setup:
    keys: type[Keys]
    run: Callable[[World, Any], None]
    begins: Callable[[Any], tuple[tzinfo, date]] | None = None
    """The scenario's zone and the day of its set-up. One app provides this."""


@dataclass(frozen=True)
class Action:
    name: str
    arguments: type[Keys]
    results: tuple[str, ...]
    run: Callable[[World, Any], dict[str, object] | None]


SETUPS = Registry[Setup]()
ACTIONS = Registry[Action]()
CHECKS = Registry[Action]()
"""Their results join those of `do: check`."""
