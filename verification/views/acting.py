"""The forms by which each side acts on a case."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from factors.models import LedgerEntry
from factors.queries.in_force import InForce
from factors.queries.standing import Standing
from factors.rules.dates import effective_date
from factors.rules.ledger import Factor
from factors.rules.pvu import Pvu
from factors.views.lookup import account_for
from portal.access import Request, Who, allow
from portal.formats import count
from portal.models import Upload
from portal.ui.forms import Form, LongTextField, hidden_number, posted
from verification.forms import actions
from verification.forms.actions import ActionForm
from verification.models import Case
from verification.queries import allowance, guidance
from verification.rules import machine
from verification.services import events, moves, papers, requests
from verification.views.case import case_for


@dataclass(frozen=True)
class _Preview:
    """The factor that an action would put in force, and from when."""

    pvuc: Decimal
    pvuc3: Decimal | None
    now: Factor[LedgerEntry]
    then: InForce
    """What would otherwise be in force on the day when it takes effect."""
    displaced: LedgerEntry | None
    """A filing made during the case, which is in force or waiting and would stop counting."""

    @property
    def day(self) -> date:
        return self.then.day

    @property
    def pvu(self) -> Pvu:
        return self.then.pvu_with(self.pvuc, self.pvuc3)

    @property
    def token(self) -> str:
        """Comes back with the form, to show that the user has seen this very preview."""
        return f"{self.pvuc} {self.pvuc3} {self.day} {self.displaced.pk if self.displaced else 0}"


class _RequestForm(Form):
    text = LongTextField(label="What you ask for (optional)", required=False, help_text="This goes into the letter.")


@allow(Who.STAFF)
def request_verification(request: Request, pk: int) -> HttpResponse:
    account = account_for(request, pk)
    form = posted(_RequestForm, request)
    if form.is_valid():
        with form.showing_refusals():
            case = requests.request_verification(account, by=request.user, **form.cleaned_data)
            messages.success(request, "The request is sent, and you own the case.")
            return redirect(case)
    today, terms = account.tariff.today(), account.tariff.terms
    page = {
        "form": form,
        "about": account,
        "may": allowance.allowance(account),
        "today": today,
        "terms": terms,
        "caveat": account.tariff.caveat(account.tariff.revision_on(today), "records_days"),
        "records_due": account.tariff.book.deadline(machine.begin(today, terms).records_due),
    }
    return render(request, "verification/acting/request.html", page)


@allow(Who.SIGNED_IN)
def act(request: Request, pk: int, name: str) -> HttpResponse:
    case = case_for(request, pk)
    if name not in actions.ACTIONS:
        raise Http404
    events.require_party(request.user, case)
    if name not in actions.open_to(request.user):
        raise PermissionDenied("This is the other side's move.")
    if request.method != "POST" and name not in actions.offered(case, request.user):
        messages.warning(request, f"That cannot be done now. {guidance.next_step(case, events.side_of(request.user))}")
        return redirect(case)
    action = actions.ACTIONS[name]
    form = posted(ActionForm, request, {"owner": case.owner, **request.GET.dict()}, name=name, case=case)
    if form.is_bound and _perform(request, case, name, form):
        return redirect(request.path if "more" in request.POST else case)
    case = case_for(request, pk)
    preview = _preview(case, name, form) if action.moves_factor else None
    # Until the user has been told that the case changed, the page stays as stale as the one that it came from.
    refreshed = not form.is_bound or form.non_field_errors()
    page = {
        "form": form,
        "about": case,
        "case": case,
        "name": name,
        "action": action,
        "preview": preview,
        "seen": case.version if refreshed else request.POST.get("seen", ""),
        "proposal": case.proposal_id if refreshed else request.POST.get("proposal", ""),
        "uploaded": _uploaded(case, name),
    }
    return render(request, "verification/acting/act.html", page)


def _perform(request: Request, case: Case, name: str, form: ActionForm) -> bool:
    """Whether it was done. Records and workpapers are kept even when the rest is refused."""
    action, by = actions.ACTIONS[name], request.user
    form.is_valid()
    given = {field: value for field, value in form.cleaned_data.items() if field != "files"}
    files = _keep_files(request, case, name, form)
    with form.showing_refusals():
        if name in machine.MOVES:
            if files:
                papers.add_files(case, files, by=by)
            given["seen"] = hidden_number(request, "seen")
        elif "files" in action.fields:
            given["files"] = files
        if "proposal" in action.fields:
            given["proposal"] = hidden_number(request, "proposal")
        if form.errors or "more" in request.POST:
            return not form.errors
        if action.moves_factor and given["seen"] == case.version:
            preview = _preview(case, name, form)
            if preview and preview.token != request.POST.get("previewed"):
                return False
        action.service(case, by=by, **given)
        messages.success(request, "Done. It is on the timeline.")
        return True
    return False


def _keep_files(request: Request, case: Case, name: str, form: ActionForm) -> list[Upload]:
    if "files" not in form.fields:
        return []
    kept = []
    for file in request.FILES.getlist("files"):
        with form.showing_refusals("files"):
            kept.append(papers.keep(case, file, by=request.user, private=name in ("note", "complete_audit")))
    if form.has_error("files") and kept:
        if name in machine.MOVES:
            form.add_error("files", f"The other {count(len(kept), 'file')} came through. Choose only what is missing.")
        else:
            form.add_error("files", "Nothing was sent. Choose all the files again.")
    return kept


def _uploaded(case: Case, name: str) -> list[Upload]:
    kind = {"provide_records": "upload", "complete_audit": "workpapers"}.get(name)
    return [upload for event in case.events.filter(kind=kind).prefetch_related("files") for upload in event.files.all()]


def _preview(case: Case, name: str, form: ActionForm) -> _Preview | None:
    """None until the values are known and valid."""
    pvuc = Decimal(0)
    pvuc3: Decimal | None = None
    if name == "agree":
        if case.proposal is None or case.proposal.pvuc is None:
            return None
        pvuc, pvuc3 = case.proposal.pvuc, case.proposal.pvuc3
    elif "pvuc" in form.fields:
        if not form.is_bound or form.errors:
            return None
        typed = moves.read_factors(case, form.cleaned_data["pvuc"], form.cleaned_data.get("pvuc3"))
        pvuc, pvuc3 = typed["pvuc"], typed["pvuc3"]
    standing = Standing(case.account)
    then = standing.on(effective_date(standing.today, case.account.bill_day))
    last = standing.ledger.on(date.max).entry
    is_later_filing = (
        last is not None and last.filing_id not in (None, case.filing_id) and case.requested_on <= last.happened_on
    )
    return _Preview(pvuc, pvuc3, now=standing.now.factor, then=then, displaced=last if is_later_filing else None)
