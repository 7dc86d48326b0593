from collections.abc import Iterator
from datetime import date

from django.urls import reverse

from factors.models import Account, Filing, Pvut, Tariff
from factors.queries import board, in_force
from factors.queries.standing import OpenWindow, Standing, of_carrier_user
from factors.rules import windows
from portal.formats import long_date, percent
from portal.hooks.agenda import Date, Item, Step
from portal.models import User


def items(user: User) -> Iterator[Item]:
    if user.is_staff:
        yield from _for_staff(user)
        return
    for standing in of_carrier_user(user):
        if not standing.opening or not user.files_for(standing.account.carrier_id):
            continue
        if standing.opening.route == "first":
            yield _filing_item(standing, None, user)
        for each in standing.open_windows:
            if not each.filed:
                yield _filing_item(standing, each, user)


def dates(user: User) -> Iterator[Date]:
    """The windows of the coming year, under each tariff that concerns this user."""
    for tariff in board.tariffs(user):
        for window in windows.coming_year(tariff.today(), tariff.book):
            title = f"{'Mandatory refile' if window.is_refile else 'Filing window'}: {tariff}"
            key = f"window-{tariff.pk}-{window.opens}-{window.is_refile:d}"
            yield Date(key, title, window.opens, tariff.book.deadline(window.closes), reverse("home"))


def steps() -> Iterator[Step]:
    first = Tariff.objects.order_by("pk").first()
    yield Step(2, "Add a tariff", first is not None, reverse("add_tariff"))
    yield Step(
        4,
        "Set the Company's own factor, PVUT",
        Pvut.objects.exists(),
        reverse("set_pvut", args=[first.pk]) if first else None,
    )
    has_account = Account.objects.exists()
    yield Step(5, "Add carriers", has_account, reverse("carriers") if first else None)
    yield Step(
        6,
        "Load the factors already on file",
        Filing.objects.filter(entered_by_staff=True).exists(),
        reverse("import_history") if has_account else None,
        needs="a carrier",
        optional=True,
    )


def _filing_item(standing: Standing, due: OpenWindow | None, user: User) -> Item:
    account = standing.account
    name = standing.terms.pvuc_name
    last = standing.ledger.on(date.max)
    if standing.zeroed:
        detail = f"Optional. Your {name} is zeroed by a verification, so a new filing would be held."
    elif due and due.required:
        detail = f"Required. With no filing by the deadline, your {name} will be 0%."
    elif standing.must_file:
        other = standing.required_windows[0].window
        detail = f"The {other.name} requires a filing by {long_date(other.closes)}."
    elif last.source == "default":
        detail = f"Your {name} is 0% until you file."
    else:
        detail = f"Optional. With no filing, your {name} stays {percent(last.pvuc)}."
    title = f"File for {account.tariff.state_name}"
    if len(user.carrier_roles) > 1:
        title += f": {account.carrier.name}"
    if due and len(standing.open_windows) > 1:
        title += f" ({due.window.name})"
        for other_due in standing.open_windows:
            if other_due.filed:
                detail += f" Your filing in the {other_due.window.name} came before this opened."
            elif other_due != due:
                detail += f" A filing now also counts for the {other_due.window.name}."
    if standing.opening and standing.opening.route == "waiver" and hasattr(account, "draft"):
        deadline = due.deadline if due else None
        return Item(
            title, f"You have a waiver. {detail}", deadline, "Submit draft", reverse("review", args=[account.pk])
        )
    button = "Continue draft" if hasattr(account, "draft") else "Start filing"
    return Item(title, detail, due.deadline if due else None, button, reverse("file", args=[account.pk]))


def _for_staff(user: User) -> Iterator[Item]:
    tariffs = in_force.tariff_pvuts(board.tariffs())
    for tariff, value in tariffs:
        name = tariff.terms.pvut_name
        if value is None:
            detail = f"With no {name} in force, no PVU can be computed."
            yield Item(
                f"Set the {name} for {tariff}", detail, None, f"Set {name}", reverse("set_pvut", args=[tariff.pk])
            )
