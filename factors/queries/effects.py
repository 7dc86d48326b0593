"""How a correction changes accounts' factors, for its preview."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from factors.models import Account
from factors.queries.in_force import InForce
from factors.queries.standing import standings
from portal.deadlines import DAY
from portal.formats import days_in_words, percent
from portal.services.previews import FactorChange


class _Step(NamedTuple):
    """What is in force from a day until the next step."""

    day: date
    figures: dict[str, Decimal | None]


class History(NamedTuple):
    account: Account
    steps: list[_Step]

    def on(self, day: date) -> dict[str, Decimal | None]:
        return next((step.figures for step in reversed(self.steps) if step.day <= day), {})


def histories(account_ids: Sequence[int]) -> dict[int, History]:
    """Each account's figures, from its start of service on."""
    found = {}
    for standing in standings(Account.on_record.filter(pk__in=account_ids).with_rules().order_by("pk")):
        account = standing.account
        days = sorted({account.since, *(day for day in standing.changes if account.since < day)})
        found[account.pk] = History(account, [_Step(day, _figures(standing.on(day))) for day in days])
    return found


def _figures(in_force: InForce) -> dict[str, Decimal | None]:
    return {
        in_force.terms.pvuc_name: in_force.factor.pvuc,
        "PVUC3": in_force.factor.pvuc3,
        in_force.terms.pvut_name: in_force.pvut,
        "PIU": in_force.piu,
        "PVU": in_force.pvu.usage.value,
    }


def differences(before: History, after: History) -> Iterator[FactorChange]:
    """A line for each run of days on which the figures differ in the same way."""
    closed_on = after.account.closed_on
    days = sorted({step.day for step in (*before.steps, *after.steps) if step.day <= (closed_on or step.day)})
    runs = [(words, next(run)) for words, run in groupby(days, lambda day: _in_words(before.on(day), after.on(day)))]
    last_days = [*(first_day - DAY for _, first_day in runs[1:]), closed_on]
    for ((old, new), first_day), last_day in zip(runs, last_days, strict=False):
        if old != new:
            yield FactorChange(str(after.account), days_in_words(first_day, last_day), old, new)


def _in_words(old: dict[str, Decimal | None], new: dict[str, Decimal | None]) -> tuple[str, str]:
    """Both sets of figures, without those that are the same."""
    names = [name for name in old | new if old.get(name) != new.get(name)]
    return _listed(old, names), _listed(new, names)


def _listed(figures: dict[str, Decimal | None], names: list[str]) -> str:
    if not figures:
        return "Not in service"
    values = {name: figures.get(name) for name in names}
    return ", ".join(f"no {name}" if value is None else f"{name} {percent(value)}" for name, value in values.items())
