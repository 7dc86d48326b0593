"""The actions on a case as its pages offer them: the words, the form and the service of each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from django import forms

from factors.forms.fields import factor_fields
from portal import notices
from portal.models import User
from portal.ui.file_fields import FilesField
from portal.ui.forms import DayField, Form, LongTextField
from verification.models import Case
from verification.queries.overview import whose_turn
from verification.rules import machine
from verification.services import moves, papers
from verification.services.events import side_of

_SEEN_BY_CARRIER = "The carrier sees this."
_STAFF_ONLY = {"note", "assign"}


@dataclass(frozen=True)
class Action:
    label: str
    intro: str
    service: Callable[..., object]
    text: str = "Reason"
    """The label of its text field, which is optional if the label says so."""
    fields: tuple[str, ...] = ()
    moves_factor: bool = False
    is_minor: bool = False
    """Never the main button, since it does not take the case toward an outcome."""


# In the order in which a page offers them.
ACTIONS = {
    "agree": Action(
        label="Accept the proposal",
        intro="This closes the case with the proposed factor.",
        service=moves.agree,
        fields=("proposal",),
        moves_factor=True,
    ),
    "propose": Action(
        label="Propose a factor",
        intro="If the other side accepts, the case closes. This replaces any open proposal.",
        service=moves.propose,
        fields=("factors",),
        moves_factor=True,
    ),
    "complete_audit": Action(
        label="Record the audit finding",
        intro="This closes the case. The audited factor lasts until the carrier's next filing.",
        service=moves.complete_audit,
        text="Finding",
        fields=("factors", "method", "files"),
        moves_factor=True,
    ),
    "provide_records": Action(
        label="Provide records",
        intro=(
            "Upload in as many steps as you need. The records count as provided once you say that they are complete."
        ),
        service=moves.provide_records,
        text="Note (optional)",
        fields=("files",),
    ),
    "accept": Action(
        label="Accept the factor as filed",
        intro="This closes the case as verified. The factor does not change.",
        service=moves.accept,
        text="Remarks (optional)",
    ),
    "contact": Action(
        label="Raise a deviation",
        intro=(
            "The carrier gets a letter. While there is time to agree, negotiation starts; after that, the audit does."
        ),
        service=moves.contact,
        text="What deviates",
    ),
    "start_audit": Action(
        label="Start the audit",
        intro="This ends the negotiation and any open proposal.",
        service=moves.start_audit,
        text="Reason (optional)",
    ),
    "extend": Action(
        label="Extend the records date",
        intro="The carrier is told the new date.",
        service=moves.extend,
        fields=("until",),
        is_minor=True,
    ),
    "find_insufficient": Action(
        label="Find the records insufficient",
        intro=(
            "The factor falls to 0% and stays there until an agreement or a completed audit. Filings made "
            "meanwhile are held."
        ),
        service=moves.find_insufficient,
        moves_factor=True,
    ),
    "withdraw": Action(
        label="Withdraw the request",
        intro="This closes the case. It still counts toward the year's requests.",
        service=moves.withdraw,
        is_minor=True,
    ),
    "message": Action(
        label="Send a message",
        intro="The other side gets it by e-mail too.",
        service=papers.message,
        text="Message",
        fields=("files",),
        is_minor=True,
    ),
    "note": Action(
        label="Add a private note",
        intro="The carrier never sees it or its files.",
        service=papers.note,
        text="Note",
        fields=("files",),
        is_minor=True,
    ),
    "assign": Action(
        label="Change the owner",
        intro="The owner gets the case's reminders.",
        service=papers.assign,
        text="",
        fields=("owner",),
        is_minor=True,
    ),
}


def open_to(user: User) -> set[str]:
    """The actions that this user's side can ever take."""
    names = {row.action for row in machine.TRANSITIONS if side_of(user) in row.by}
    names.add("message")
    if user.is_staff:
        names |= _STAFF_ONLY
    return names


def offered(case: Case, user: User) -> dict[str, Action]:
    """The actions that this user can take now."""
    if not user.is_staff and not user.files_for(case.account.carrier_id):
        return {}
    side = side_of(user)
    names = machine.allowed(case.progress, side, case.account.tariff.today(), case.terms)
    if case.is_open:
        names |= open_to(user) - machine.MOVES
    elif user.is_staff:
        names.add("note")
    if not case.proposal or case.proposal.side == side:
        names.discard("agree")
    return {name: action for name, action in ACTIONS.items() if name in names}


class Choice(NamedTuple):
    name: str
    label: str


class Offer(NamedTuple):
    """A case's actions as its page lays them out."""

    main: Choice | None
    """The one button. There is none while the case waits for the other side."""
    instead: Choice | None
    """The usual alternative, as a link beside it."""
    others: list[Choice]


def lay_out(case: Case, user: User, on_offer: dict[str, Action]) -> Offer:
    choices = {name: Choice(name, action.label) for name, action in on_offer.items()}
    if "agree" in choices:
        choices["propose"] = Choice("propose", "Make a counter-proposal")
    moves = [name for name, action in on_offer.items() if not action.is_minor]
    if not moves or not whose_turn(case, side_of(user)).is_yours:
        return Offer(None, None, list(choices.values()))
    if case.state == "zeroed" and "agree" not in moves:
        # A zero ends by records and their audit, unless the sides agree first.
        moves.sort(key=lambda name: name == "propose")
    main = choices.pop(moves[0])
    instead = choices.pop(moves[1]) if len(moves) > 1 else None
    return Offer(main, instead, list(choices.values()))


class ActionForm(Form):
    def __init__(self, *args: Any, name: str, case: Case, **kwargs: Any) -> None:
        action = ACTIONS[name]
        fields: dict[str, forms.Field] = {}
        if "factors" in action.fields:
            fields |= factor_fields(case.terms)
        if "until" in action.fields:
            fields["until"] = DayField(label="New last day")
        if "method" in action.fields:
            fields["method"] = LongTextField(
                label="Method", help_text=f"What you examined, and how. {_SEEN_BY_CARRIER}"
            )
        if "owner" in action.fields:
            fields["owner"] = forms.ModelChoiceField(
                notices.staff(), label="Owner", required=False, empty_label="Nobody"
            )
        if name == "provide_records":
            fields["files"] = FilesField(label="Records")
        if action.text:
            about = "" if name in ("note", "message") else "Both sides see this."
            required = "optional" not in action.text
            fields["text"] = LongTextField(label=action.text, required=required, max_length=10_000, help_text=about)
        if name == "complete_audit":
            fields["files"] = FilesField(label="Workpapers (optional)", help_text="The carrier does not see these.")
        elif "files" in action.fields:
            fields.setdefault("files", FilesField(label="Files (optional)"))
        super().__init__(*args, first=fields, **kwargs)
