"""The forms that put a case right."""

from django.http import HttpResponse

from factors.forms.fields import factor_fields
from portal.access import Request, Who, allow
from portal.formats import plain
from portal.ui.correcting import correction_page, without_reason
from verification.services import cures
from verification.views.case import case_for


@allow(Who.ADMINS)
def strike_request(request: Request, pk: int) -> HttpResponse:
    case = case_for(request, pk)
    intro = f"For a request that was sent to {case.account} in error. Unlike a withdrawn one, it does not count."
    return correction_page(
        request, "Strike the request", lambda _: cures.StrikeRequest(case=pk), about=case, intro=intro
    )


@allow(Who.ADMINS)
def correct_audit(request: Request, pk: int) -> HttpResponse:
    case = case_for(request, pk)
    result = cures.audit_result(case)
    return correction_page(
        request,
        "Correct the audit result",
        lambda typed: cures.CorrectAudit(case=pk, **without_reason(typed)),
        about=case,
        on_record={"pvuc": plain(result.pvuc), "pvuc3": "" if result.pvuc3 is None else plain(result.pvuc3)},
        intro="For a result that was mistyped. The right one applies from the same day.",
        first=factor_fields(case.terms),
    )
