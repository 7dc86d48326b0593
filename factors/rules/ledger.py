"""Reading an account's ledger: which entries count, and which is in force on a day: (C)(5), (D), (F)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Generic, Protocol, TypeVar

from factors.rules.rulebook import Window
from factors.rules.windows import is_met


class Entry(Protocol):
    """A stored entry, or any value like one. The fields are untyped because a model's are descriptors."""

    kind: Any
    """`filing`, `agreed`, `audit`, `zeroed` or `lapse`."""
    happened_at: Any
    happened_on: Any
    effective_on: Any
    pvuc: Any
    pvuc3: Any

    @property
    def missed(self) -> Window | None:
        """For a lapse, the window that closed with no filing."""


E = TypeVar("E", bound=Entry)


@dataclass(frozen=True)
class Factor(Generic[E]):
    """What an entry puts in force. With no entry, it is the default."""

    entry: E | None
    has_lost_pvuc3: bool = False
    """Whether a revision of the tariff has ended the entry's PVUC3."""

    @property
    def pvuc(self) -> Decimal:
        return self.entry.pvuc if self.entry else Decimal(0)

    @property
    def pvuc3(self) -> Decimal | None:
        return self.entry.pvuc3 if self.entry and not self.has_lost_pvuc3 else None

    @property
    def source(self) -> str:
        return self.entry.kind if self.entry and self.entry.kind != "lapse" else "default"


class Ledger(Generic[E]):
    """An account's entries in the order in which they happened, and the factor that they give on any day."""

    def __init__(self, entries: Iterable[E]) -> None:
        """`entries` come in the order recorded, which settles two that happened at the same moment."""
        self.entries = sorted(entries, key=lambda entry: entry.happened_at)
        self.filed_on = [entry.happened_on for entry in self.entries if entry.kind == "filing"]
        self._counted = list(self._without_held_or_void())

    def _without_held_or_void(self) -> Iterator[E]:
        zeroed = False
        for entry in self.entries:
            zeroed = _zeroed_after(entry, zeroed)
            held = zeroed and entry.kind != "zeroed"
            void = entry.missed is not None and is_met(entry.missed, self.filed_on)
            if not held and not void:
                yield entry

    def zeroed_at(self, moment: datetime) -> bool:
        """Whether a zero holds at this moment.

        A zero holds from when it happens until an agreement or an audit result.
        """
        zeroed = False
        for entry in self.entries:
            if entry.happened_at <= moment:
                zeroed = _zeroed_after(entry, zeroed)
        return zeroed

    def on(self, day: date) -> Factor[E]:
        """The factor in force on a day: of the entries whose effective date has come, the one that happened last."""
        for entry in reversed(self._counted):
            if entry.effective_on <= day:
                return Factor(entry)
        return Factor(None)

    def steps(self) -> list[E]:
        """The entries that are ever in force, in order. Each holds from its effective date until the next one's."""
        steps: list[E] = []
        for entry in self._counted:
            while steps and entry.effective_on <= steps[-1].effective_on:
                steps.pop()
            steps.append(entry)
        return steps

    def waiting(self, day: date) -> list[E]:
        """The entries that will come into force after `day`."""
        return [entry for entry in self.steps() if day < entry.effective_on]

    def statuses(self, day: date) -> list[tuple[E, str]]:
        """Each entry as `in force`, `not yet in force`, `ended`, `replaced` before its day, `held` or `void`."""
        status = {id(entry): "held" if entry.kind == "filing" else "void" for entry in self.entries}
        status |= {id(entry): "replaced" for entry in self._counted}
        status |= {id(entry): "not yet in force" if day < entry.effective_on else "ended" for entry in self.steps()}
        status[id(self.on(day).entry)] = "in force"
        return [(entry, status[id(entry)]) for entry in self.entries]


def _zeroed_after(entry: Entry, was_zeroed: bool) -> bool:
    if entry.kind == "zeroed":
        return True
    if entry.kind in ("filing", "lapse"):
        return was_zeroed
    return False
