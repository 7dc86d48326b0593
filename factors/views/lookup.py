from django.shortcuts import get_object_or_404

from factors.models import Account, Tariff
from factors.queries import board
from portal.access import Request


def account_for(request: Request, pk: int) -> Account:
    """Another carrier's account does not exist, as far as this user can tell."""
    return get_object_or_404(Account.objects.visible_to(request.user).with_rules(), pk=pk)


def tariff_for(request: Request, pk: int) -> Tariff:
    return get_object_or_404(board.tariffs(request.user), pk=pk)
