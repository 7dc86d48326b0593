from collections.abc import Iterator

from django.db.models import Q

from factors.models import Filing, Tariff
from factors.queries import board
from portal.formats import long_date
from portal.hooks.search import MOST_HITS, Hit, number_in
from portal.models import Carrier, Code, User
from portal.services import names


def carriers_matching(text: str) -> Q:
    owners = Code.objects.filter(value=text.upper().zfill(4)).values("carrier")
    return names.carriers_called(text) | Q(pk__in=owners)


def find(user: User, text: str) -> Iterator[Hit]:
    billed = Q(pk__in=Carrier.objects.filter(accounts__ban__iexact=text).values("pk"))
    carriers = Carrier.objects.filter(user.scope("id"), carriers_matching(text) | billed).prefetch_related(
        "accounts__tariff"
    )
    for carrier in carriers[:MOST_HITS]:
        states = ", ".join(sorted(account.tariff.state_name for account in carrier.accounts.all()))
        yield Hit(str(carrier), f"Carrier in {states}", carrier.get_absolute_url())
    renamed = names.former(Tariff).filter(field="name", value__icontains=text).values("row")
    for tariff in board.tariffs(user).filter(Q(name__icontains=text) | Q(pk__in=renamed))[:MOST_HITS]:
        yield Hit(tariff.name, f"Tariff in {tariff.state_name}", tariff.get_absolute_url())
    for filing in Filing.on_record.visible_to(user).filter(pk=number_in(text, "F")):
        yield Hit(
            f"Receipt {filing.number}", f"{filing.account}, {long_date(filing.received_on)}", filing.get_absolute_url()
        )
