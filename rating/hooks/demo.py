"""The demo's invented rates and usage, and a year of statements."""

import random
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial

from dateutil.relativedelta import relativedelta
from django.core.files.base import ContentFile

from factors.hooks.demo import OPENED
from factors.models import Account, Tariff
from portal import jobs
from portal.demo.history import Cast, Event
from portal.ui.downloads import csv_bytes
from rating.files.layouts import USAGE
from rating.models import Draft, Rate
from rating.services import batches, drafts, rates

_RATES = [
    ("local-switching", "minute", "0.02", "0.005"),
    ("tandem-switching", "minute", "0.0011", "0.0016"),
    ("ds1-transport", "month", "150", "100"),
]


def history(cast: Cast) -> Iterator[Event]:
    yield Event(OPENED, partial(_set_rates, cast))
    # Last month is left for the visitor to rate.
    for ago in range(13, 1, -1):
        month = cast.start.replace(day=1) - relativedelta(months=ago)
        if month >= OPENED:
            yield Event(month + relativedelta(months=1, day=3), partial(_bill, month, cast))


def usage(month: date) -> Iterator[tuple[object, ...]]:
    """A month of usage for every account that has a PIU."""
    yield USAGE.example[0]
    for account in Account.objects.with_rules().filter(since__lte=month, pius__isnull=False).distinct():
        size = random.Random(account.carrier.acna + account.tariff.state).randrange(40, 900)
        rng, head = (
            random.Random(f"{account.pk} {month}"),
            (account.carrier.acna, account.tariff.state, month.replace(day=15)),
        )
        for element, per_size, *kind in (
            ("local-switching", 1000, "originating", "tdm", "intrastate"),
            ("local-switching", 105, "originating", "ip", "intrastate"),
            ("local-switching", 200, "originating", "tdm", "unknown"),
            ("local-switching", 700, "terminating", "tdm", "intrastate"),
            ("tandem-switching", 150, "originating", "third-party", "intrastate"),
        ):
            yield *head, element, size * per_size * rng.randrange(90, 111) // 100, *kind
        yield *head, "ds1-transport", size // 40, "", "", ""


def _set_rates(cast: Cast) -> None:
    for tariff in Tariff.objects.all():
        new = [
            Rate(element=e, unit=unit, effective=OPENED, intrastate=Decimal(a), interstate=Decimal(b))
            for e, unit, a, b in _RATES
        ]
        rates.add_rates(tariff, new, by=cast.admin, note="Invented for the demo")


def _bill(month: date, cast: Cast) -> None:
    batch = batches.upload(
        ContentFile(csv_bytes(usage(month)), name=f"invented-usage-{month:%Y-%m}.csv"), by=cast.staff
    )
    jobs.run_waiting()
    batches.apply(batch, by=cast.staff)
    jobs.run_waiting()
    drafts.issue_all(list(Draft.objects.values_list("pk", flat=True)), by=cast.staff)
