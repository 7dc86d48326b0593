"""What `verification` puts into an auditor's pack."""

from collections.abc import Iterator

from django.db.models import QuerySet

from factors.hooks.pack import sheet
from factors.services.packs import Member, Part, Scope
from verification import documents
from verification.models import Case
from verification.queries.outcomes import outcomes


def _cases_of(scope: Scope) -> QuerySet[Case]:
    first_day, last_day = scope.days
    cases = Case.objects.filter(account__tariff=scope.tariff, requested_on__lte=last_day)
    return cases.exclude(closed_on__lt=first_day).with_rules().select_related("filing", "struck_by")


def _cases(scope: Scope) -> Iterator[Member]:
    cases, rows = list(_cases_of(scope)), []
    for case, outcome in zip(cases, outcomes(cases), strict=True):
        acna = case.account.carrier.acna
        for name, content in documents.papers(case):
            yield f"cases/{acna}-{case.number}/{name}", content
        ended_with = outcome.factors if not case.is_open else (None, None)
        about = [case.number, acna, case.filing.number, case.filing.pvuc, case.requested_on, case.state, case.closed_on]
        rows.append([*about, *ended_with, outcome.effective_on, case.struck_by.number if case.struck_by else ""])
    heading = "case, acna, filing, pvuc filed, requested, state, closed, pvuc, pvuc3, takes effect, struck by"
    yield sheet("cases", heading, rows)


PART = Part(_cases, lambda scope: 4 * _cases_of(scope).count())
