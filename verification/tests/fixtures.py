from factors.models import Filing
from factors.tests.crowd import copy
from factors.tests.fixtures import filer
from portal.tests.fixtures import pdf
from verification.models import Case
from verification.services import moves, papers, requests


def provide(case):
    by = filer(case.account)
    papers.add_files(case, [papers.keep(case, pdf("records.pdf", "Records"), by=by)], by=by)
    return moves.provide_records(case, by=by)


def open_case(account, staff, state="awaiting_records"):
    """A case of an account that has filed, taken to `state` today."""
    case = requests.request_verification(account, by=staff)
    if state != "awaiting_records":
        provide(case)
    if state in ("negotiating", "in_audit"):
        moves.contact(case, text="Too high", by=staff)
    if state == "in_audit":
        moves.start_audit(case, by=staff)
    if state == "zeroed":
        moves.find_insufficient(case, text="Unreadable", by=staff)
    return Case.objects.get(pk=case.pk)


def clone_case(case, accounts):
    filings = dict(Filing.objects.values_list("account", "pk"))
    Case.objects.bulk_create(copy(case, account_id=a.pk, filing_id=filings[a.pk]) for a in accounts)
