"""Whether anything that prices usage has changed: a rate, factor, PVUT, PIU, contract or revision."""

from datetime import date

from django.db.models import Count, Q, QuerySet, Sum

from factors.models import Account, Contract, Filing, Piu, Pvut, Revision, Span
from portal.deadlines import FIRST_DAY, LAST_DAY
from rating.models import Rate


def stamp(accounts: QuerySet[Account], first: date = FIRST_DAY, last: date = LAST_DAY) -> str:
    """A text that changes when something that prices these accounts' days does. A change to later days leaves it."""
    tariffs = list(accounts.order_by().values_list("tariff", flat=True).distinct())
    own = Q(account__in=accounts)
    tables = [
        Rate.objects.filter(tariff__in=tariffs, effective__lte=last),
        Revision.objects.filter(tariff__in=tariffs, starts_on__lte=last),
        Pvut.objects.filter(own | Q(account=None), tariff__in=tariffs, starts_on__lte=last),
        Piu.objects.filter(own, starts_on__lte=last),
        Filing.objects.filter(own, piu__isnull=False, received_on__lt=last),
        Contract.objects.filter(own, starts_on__lte=last),
        Span.objects.filter(own, starts_on__lte=last, ends_before__gt=first),
    ]
    # What these rows say is never edited, so it is enough to know which of them there are.
    return repr([rows.aggregate(count=Count("pk"), ids=Sum("pk")) for rows in tables])
