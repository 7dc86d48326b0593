from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404

from factors.models import Account, Tariff
from factors.queries import board
from portal.access import Request
from portal.compiled import compiled


def account_for(request: Request, pk: int) -> Account:
    """Another carrier's account does not exist, as far as this user can tell."""
    for account in _with_id(pk):
        if request.user.sees(account.carrier_id):
            return account
    raise Http404


@compiled
def _with_id(pk: int) -> QuerySet[Account]:
    return Account.objects.with_rules().filter(pk=pk)


def tariff_for(request: Request, pk: int) -> Tariff:
    return get_object_or_404(board.tariffs(request.user), pk=pk)
