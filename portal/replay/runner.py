"""Runs scenarios: one account's dated history, with the results that the rules give."""

import json
from collections.abc import Iterator
from datetime import datetime, tzinfo
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

from django.db import transaction
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from portal import clock
from portal.deadlines import FIRST_DAY, LAST_DAY, start_of
from portal.formats import plain
from portal.hooks import sweep
from portal.refusals import Refused
from portal.replay.vocabulary import ACTIONS, CHECKS, SETUPS, Action, AsOf, Setup, World
from portal.services import company
from portal.tables.yaml_text import explain, load_all

_Model = TypeVar("_Model", bound=BaseModel)


class _Invalid(Exception):
    """The scenario itself is wrong, so it cannot go on."""


class _Step(BaseModel):
    model_config = ConfigDict(extra="allow")
    at: str
    do: str
    expect: Literal["refused"] | dict[str, Any] = {}


class _Scenario(BaseModel):
    model_config = ConfigDict(extra="allow")
    name: str = ""
    steps: list[dict[str, Any]] = Field(min_length=1)


class Outcome(NamedTuple):
    name: str
    mismatches: list[str]
    """Empty if the scenario passed."""


def run_file(path: Path) -> Iterator[Outcome]:
    """Run each scenario in a file. A file that cannot be read counts as one failed scenario."""
    try:
        documents = load_all(path)
    except Refused as refusal:
        yield Outcome(str(path), [str(refusal)])
        return
    for number, document in enumerate(documents, 1):
        name = document.get("name") if isinstance(document, dict) else None
        yield Outcome(str(name or f"{path}, scenario {number}"), run(document))


def run(document: object) -> list[str]:
    """Run one scenario, roll it back, and return its mismatches."""
    mismatches: list[str] = []
    with transaction.atomic():
        try:
            for mismatch in _play(_parse(_Scenario, document, "the scenario")):
                mismatches.append(mismatch)
        except _Invalid as error:
            mismatches.append(str(error))
        transaction.set_rollback(True)
    return mismatches


def _play(scenario: _Scenario) -> Iterator[str]:
    setups = _setups(scenario.model_extra or {})
    steps = [_parse(_Step, step, f"step {number}") for number, step in enumerate(scenario.steps, 1)]
    try:
        zone, first_day = next(setup.begins(keys) for setup, keys in setups if setup.begins)
        moments = _moments(steps, zone)
        with clock.stopped_at(min(start_of(first_day, zone), moments[0])):
            staff = company.create_first_admin(company="Replay", name="Staff", email="s@replay.example", password=None)
            world = World(staff)
            for setup, keys in setups:
                setup.run(world, keys)
    except Refused as refusal:
        raise _Invalid(f"set-up: {refusal}") from None
    for number, (step, moment) in enumerate(zip(steps, moments, strict=True), 1):
        label = f"step {number} ({step.do} at {step.at})"
        with clock.stopped_at(moment):
            if sweep.run():
                raise _Invalid(f"{label}: a timer failed")
            yield from (f"{label}: {mismatch}" for mismatch in _run_step(step, world, label))


def _setups(given: dict[str, Any]) -> list[tuple[Setup, Any]]:
    """Each app's set-up, with its own keys of the scenario."""
    known = {key for setup in SETUPS for key in setup.keys.model_fields}
    if unknown := set(given) - known:
        raise _Invalid(f"the scenario: unknown key {', '.join(sorted(unknown))}")
    setups = []
    for setup in SETUPS:
        own = {key: given[key] for key in setup.keys.model_fields if key in given}
        setups.append((setup, _parse(setup.keys, own, "the scenario")))
    return setups


def _moments(steps: list[_Step], zone: tzinfo) -> list[datetime]:
    moments: list[datetime] = []
    for number, step in enumerate(steps, 1):
        try:
            moment = datetime.fromisoformat(step.at)
        except ValueError:
            raise _Invalid(f"step {number}: at: {step.at!r} is not a time such as 2025-01-05 09:00") from None
        if not FIRST_DAY <= moment.date() <= LAST_DAY:
            raise _Invalid(f"step {number}: at: {step.at} is not between {FIRST_DAY} and {LAST_DAY}")
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=zone)
        if moments and moment < moments[-1]:
            raise _Invalid(f"step {number}: {step.at} is earlier than the step before it")
        moments.append(moment)
    return moments


def _run_step(step: _Step, world: World, label: str) -> Iterator[str]:
    action = _actions().get(step.do)
    if action is None:
        raise _Invalid(f"{label}: unknown action; the actions are {', '.join(_actions())}")
    arguments = _parse(action.arguments, step.model_extra, label)
    if step.expect != "refused" and (unknown := set(step.expect) - set(action.results)):
        raise _Invalid(f"{label}: unknown result {', '.join(sorted(unknown))}")
    try:
        results = action.run(world, arguments) or {}
    except Refused as refusal:
        if step.expect != "refused":
            yield f"refused: {refusal}"
        return
    if step.expect == "refused":
        yield "expected a refusal, but it succeeded"
        return
    for key, expected in step.expect.items():
        if not _same(expected, results[key]):
            yield f"{key}: expected {_show(expected)}, got {_show(results[key])}"


def _actions() -> dict[str, Action]:
    actions = {action.name: action for action in ACTIONS}
    check_results = tuple(key for check in CHECKS for key in check.results)
    actions["check"] = Action("check", AsOf, check_results, _run_every_check)
    return actions


def _run_every_check(world: World, arguments: AsOf) -> dict[str, object]:
    results: dict[str, object] = {}
    for check in CHECKS:
        results.update(check.run(world, arguments) or {})
    return results


def _parse(model: type[_Model], given: object, label: str) -> _Model:
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise _Invalid(f"{label}: {explain(error)}") from None


def _same(expected: object, actual: object) -> bool:
    if isinstance(actual, Decimal) and isinstance(expected, str):
        try:
            return Decimal(expected) == actual
        except InvalidOperation:
            return False
    return _show(expected) == _show(actual)


def _show(value: object) -> str:
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    return plain(value) if isinstance(value, Decimal) else str(value)
