"""The actions on a case as its pages offer them: the words, the form and the service of each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django import forms

from factors.forms.fields import factor_fields
from portal import notices
from portal.models import User
from portal.ui.file_fields import FilesField
from portal.ui.forms import DayField, Form, LongTextField
from verification.models import Case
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
    """Offered as a link, since it does not take the case toward an outcome."""


# In the order of the buttons, of which the first is the main one.
ACTIONS = {
    "agree": Action(
        "Accept the proposal", "This closes the case with the proposed factor.", moves.agree,
        fields=("proposal",), moves_factor=True,
    ),
    "propose": Action(
        "Propose a factor", "If the other side accepts, the case closes. This replaces any open proposal.",
        moves.propose, fields=("factors",), moves_factor=True,
    ),
    "complete_audit": Action(
        "Record the audit finding", "This closes the case. The audited factor lasts until the carrier's next filing.",
        moves.complete_audit, "Finding", ("factors", "method", "files"), moves_factor=True,
    ),
    "provide_records": Action(
        "Provide records", "Upload in as many steps as you need. The records count as provided once you say that "
        "they are complete.", moves.provide_records, "Note (optional)", ("files",),
    ),
    "accept": Action(
        "Accept the factor as filed", "This closes the case as verified. The factor does not change.", moves.accept,
        "Remarks (optional)",
    ),
    "contact": Action(
        "Raise a deviation", "The carrier gets a letter. While there is time to agree, negotiation starts; after "
        "that, the audit does.", moves.contact, "What deviates",
    ),
    "start_audit": Action(
        "Start the audit", "This ends the negotiation and any open proposal.", moves.start_audit, "Reason (optional)"
    ),
    "extend": Action(
        "Extend the records date", "The carrier is told the new date.", moves.extend, fields=("until",), is_minor=True
    ),
    "find_insufficient": Action(
        "Find the records insufficient", "The factor falls to 0% and stays there until an agreement or a completed "
        "audit. Filings made meanwhile are held.", moves.find_insufficient, moves_factor=True,
    ),
    "withdraw": Action(
        "Withdraw the request", "This closes the case. It still counts toward the year's requests.", moves.withdraw,
        is_minor=True,
    ),
    "message": Action(
        "Send a message", "The other side gets it by e-mail too.", papers.message, "Message", ("files",), is_minor=True
    ),
    "note": Action(
        "Add a private note", "The carrier never sees it or its files.", papers.note, "Note", ("files",), is_minor=True
    ),
    "assign": Action(
        "Change the owner", "The owner gets the case's reminders.", papers.assign, "", ("owner",), is_minor=True
    ),
}  # fmt: skip


def open_to(user: User) -> set[str]:
    """The actions that this user's side can ever take."""
    own = {row.action for row in machine.TRANSITIONS if side_of(user) in row.by}
    return own | {"message"} | (_STAFF_ONLY if user.is_staff else set())


def offered(case: Case, user: User) -> dict[str, Action]:
    """The actions that this user can take now."""
    if not user.is_staff and not user.files_for(case.account.carrier_id):
        return {}
    side = side_of(user)
    names = machine.allowed(case.progress, side, case.account.tariff.today(), case.terms)
    names |= (open_to(user) - machine.MOVES) if case.is_open else open_to(user) & {"note"}
    if not case.proposal or case.proposal.side == side:
        names.discard("agree")
    return {name: action for name, action in ACTIONS.items() if name in names}


class ActionForm(Form):
    def __init__(self, *args: Any, name: str, case: Case, **kwargs: Any) -> None:
        action, fields = ACTIONS[name], dict[str, forms.Field]()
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
