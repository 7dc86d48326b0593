"""The flags with which `rate` takes the Company's call detail."""

from argparse import ArgumentParser
from collections.abc import Mapping
from typing import Any

from factors.files.calls import routes
from factors.files.calls.routes import Route
from factors.models import Tariff
from portal.formats import quoted
from portal.models import Carrier
from portal.refusals import Refused
from portal.tables.values import Unreadable
from rating.files.cells import read_element
from rating.services import call_options
from rating.services.call_options import CallsOptions

_NEED_A_STATE = (
    *("tariff", "element", "originating_element", "terminating_element"),
    *("direction", "assign", "not_access", "set_aside"),
)


def add_flags(parser: ArgumentParser) -> None:
    about = (
        'With no element, calls take those of the last such file. A CODE is a CIC, a trunk group, or "" for neither.'
    )
    add = parser.add_argument_group("the Company's call detail", about).add_argument
    add("--state", type=str.upper, help="the file is call detail, to be billed under this state's tariff")
    add("--tariff", metavar="NAME", help="if the state has several")
    add("--element", action="append", metavar="NAME", help="a per-minute element that every call takes; repeatable")
    add("--originating-element", action="append", metavar="NAME", help="one that originating calls take; repeatable")
    add("--terminating-element", action="append", metavar="NAME", help="one that terminating calls take; repeatable")
    add("--direction", choices=["originating", "terminating"], help="of the calls for which the file gives none")
    add("--assign", action="append", metavar="CODE=ACNA", help="whose an unknown code's calls are; repeatable")
    add("--not-access", action="append", metavar="CODE", help="a code whose calls are not billed; repeatable")
    add("--set-aside", metavar="REASON", help="leave unreadable rows unbilled, on the record")


def read_flags(options: Mapping[str, Any]) -> CallsOptions | None:
    """None for a usage file."""
    if not options.get("state"):
        if any(options.get(name) for name in _NEED_A_STATE):
            raise Refused("Call detail needs the state whose tariff bills it, such as --state GA.")
        return None
    tariff = _tariff(options["state"], options.get("tariff") or "")
    originating, terminating = (
        [_element(name) for flag in ("element", f"{direction}_element") for name in options.get(flag) or ()]
        for direction in ("originating", "terminating")
    )
    if not (originating or terminating):
        last = call_options.last_chosen(tariff)
        originating, terminating = list(last.originating), list(last.terminating)
    if not (originating or terminating):
        raise Refused("Name each per-minute element that the calls take with --element NAME.")
    answers: dict[Route, int | None] = {
        route: None for code in options.get("not_access") or () for route in _routes(code)
    }
    for pair in options.get("assign") or ():
        code, _, acna = pair.rpartition("=")
        answers |= dict.fromkeys(_routes(code), _carrier(acna, tariff).pk)
    set_aside = (options.get("set_aside") or "").strip()
    return CallsOptions(tariff, originating, terminating, options.get("direction") or "", answers, set_aside)


def _tariff(state: str, name: str) -> Tariff:
    in_state = list(Tariff.objects.filter(state=state))
    named = [tariff for tariff in in_state if not name or tariff.name.casefold() == name.casefold()]
    if not in_state:
        raise Refused(f"{quoted(state)} is not a state for which a tariff has been added.")
    if len(named) != 1:
        raise Refused(f"Say which tariff with --tariff: {' or '.join(quoted(tariff.name) for tariff in in_state)}.")
    return named[0]


def _element(name: str) -> str:
    try:
        return read_element(name)
    except Unreadable as error:
        raise Refused(f"{quoted(name)} {error}.") from None


def _routes(code: str) -> list[Route]:
    """A number of up to four digits may name a CIC or a trunk group."""
    code = code.strip().upper()
    could_be_a_cic = code == "?" or (code.isascii() and code.isdigit() and len(code) <= 4)
    if could_be_a_cic:
        return [Route(routes.CIC, code if code == "?" else code.zfill(4)), Route(routes.TRUNK, code)]
    return [Route(routes.TRUNK, code)]


def _carrier(acna: str, tariff: Tariff) -> Carrier:
    if carrier := Carrier.objects.filter(acna=acna.strip().upper(), accounts__tariff=tariff).first():
        return carrier
    raise Refused(f"{quoted(acna)} is not the ACNA of a carrier with an account under {tariff}.")
