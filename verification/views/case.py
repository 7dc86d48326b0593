from django.http import FileResponse, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render

from factors.queries.standing import Standing
from factors.services import studies
from factors.services.timers import catch_up
from portal import trail
from portal.access import Request, Who, allow
from portal.ui.downloads import streamed
from portal.ui.pdf import pdf_response
from verification import documents
from verification.forms import actions
from verification.models import Case
from verification.queries import cases as case_queries
from verification.queries import guidance, overview
from verification.queries.outcomes import outcomes
from verification.services import events

_HISTORY_ROWS = 6


def case_for(request: Request, pk: int) -> Case:
    """The case as its deadlines leave it now, whether or not the sweep has run."""
    cases = Case.objects.visible_to(request.user).with_rules().select_related("filing")
    case = get_object_or_404(cases, pk=pk)
    return cases.get(pk=pk) if catch_up(case.account) else case


@allow(Who.SIGNED_IN)
def case(request: Request, pk: int) -> HttpResponse:
    case = case_for(request, pk)
    standing = Standing(case.account)
    newest_first = standing.ledger.statuses(standing.today)[::-1]
    timeline = list(case_queries.timeline(case, private=request.user.is_staff))
    offered = actions.offered(case, request.user)
    page = {
        "case": case,
        "account": case.account,
        "standing": standing,
        "history": newest_first[:_HISTORY_ROWS],
        "next_step": guidance.next_step(case, events.side_of(request.user)),
        "turn": overview.whose_turn(case, events.side_of(request.user)) if case.is_open else None,
        "outcome": None if case.is_open else outcomes([case])[0],
        "moves": offered,
        "offer": actions.lay_out(case, request.user, offered),
        "clocks": overview.clock_statuses(case, timeline),
        "timeline": timeline[::-1],
        "records": [upload for event in timeline if event.kind == "upload" for upload in event.files.all()],
        "audit_study": studies.latest(str(case)) if request.user.is_staff else None,
        "unfinished_records": case.is_open and case_queries.has_new_records(case),
    }
    return render(request, "verification/case.html", page)


@allow(Who.SIGNED_IN)
def letter(request: Request, pk: int, event: int) -> FileResponse:
    sent = get_object_or_404(case_for(request, pk).events.exclude(letter=""), pk=event)
    return pdf_response(f"{sent.case.number}-{documents.letter_name(sent)}", documents.letter(sent))


@allow(Who.SIGNED_IN)
def case_file(request: Request, pk: int) -> StreamingHttpResponse:
    case = case_for(request, pk)
    private = request.user.is_staff and request.GET.get("copy") != "carrier"
    archive = documents.case_file_chunks(case, private=private)
    trail.note("case file downloaded", case, carrier=case.account.carrier, by=request.user, private=private)
    return streamed(f"{case.number}{'-company' if private else ''}.zip", archive, "application/zip")
