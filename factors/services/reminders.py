"""Staff remind the accounts that have not filed."""

from collections.abc import Sequence

from django.db import transaction
from django.db.models import QuerySet

from factors.models import Account, Reminder
from factors.queries import board
from factors.queries.standing import Standing, standings
from portal import jobs, notices, trail
from portal.access import require_staff
from portal.formats import quoted
from portal.models import User
from portal.refusals import Refused

LONGEST_LINE = 500
_AT_ONCE = 50


def recipients(accounts: QuerySet[Account]) -> QuerySet[Account]:
    """Those of the accounts that have yet to file, and have someone to tell."""
    found: QuerySet[Account] = board.for_reminding(accounts).filter(awaited=True, reachable=True)
    return found


def message(account: Account, line: str, by: User) -> tuple[str, str]:
    """The subject and body that an account would get."""
    return notices.compose("reminder", standing=Standing(account), line=line, by=by)


@transaction.atomic
def send(accounts: QuerySet[Account], *, line: str, by: User) -> int:
    """Remind the `recipients` among these accounts, and return how many. None gets the same words twice in a day."""
    require_staff(by)
    if len(line) > LONGEST_LINE:
        raise Refused(f"Keep {quoted(line)} to {LONGEST_LINE} characters.", field="line")
    trail.lock(None)
    chosen = list(recipients(accounts).select_related("carrier", "tariff"))
    today = {account.pk: account.tariff.today() for account in chosen}
    sent = set(Reminder.objects.filter(sent_on__in=set(today.values()), line=line).values_list("account", "sent_on"))
    new = [account for account in chosen if (account.pk, today[account.pk]) not in sent]
    rows = Reminder.objects.bulk_create(
        Reminder(account=account, sent_on=today[account.pk], line=line, sent_by=by) for account in new
    )
    trail.record_all([trail.Note("reminded to file", each, each.carrier, {"line": line}) for each in new], by=by)
    pks = [row.pk for row in rows]
    if len(pks) > _AT_ONCE:
        jobs.start(_tell_all, reminders=pks)
    else:
        _tell(pks)
    return len(pks)


def _tell_all(progress: jobs.Progress, reminders: list[int]) -> None:
    for done in range(0, len(reminders), _AT_ONCE):
        progress.set(done / len(reminders))
        with transaction.atomic():
            _tell(reminders[done : done + _AT_ONCE])


def _tell(pks: Sequence[int]) -> None:
    reminders = {each.account_id: each for each in Reminder.objects.filter(pk__in=pks).select_related("sent_by")}
    # An account that filed while the job waited is left alone.
    for standing in standings(recipients(Account.objects.with_rules().filter(pk__in=reminders))):
        account, reminder = standing.account, reminders[standing.account.pk]
        notices.send(
            "reminder",
            to=account.carrier,
            key=str(reminder.pk),
            link=account.get_absolute_url(),
            standing=standing,
            line=reminder.line,
            by=reminder.sent_by,
        )


JOBS: jobs.Functions = {"send-reminders": _tell_all}
