"""What staff do about notices that did not reach a mailbox."""

from django.db import transaction
from django.db.models import QuerySet

from portal import clock, trail
from portal.access import require_staff
from portal.celery import after_commit
from portal.models import Notice, User


@transaction.atomic
def send_again(undelivered: QuerySet[Notice], *, by: User) -> int:
    """Try refused notices again, at each person's present address. Returns how many."""
    require_staff(by)
    queued = undelivered.filter(mail_due_at=None).update(mail_due_at=clock.wall())
    after_commit("portal.tasks.send_mail")
    return queued


@transaction.atomic
def settle(notice: Notice, *, by: User) -> None:
    """Stop trying to mail a notice, since its person was told in another way. It stays in their inbox."""
    require_staff(by)
    if Notice.objects.filter(pk=notice.pk).exclude(mail_error="").update(mail_due_at=None, mail_error=""):
        details = {"to": notice.user.email, "cause": notice.mail_error}
        trail.record("undelivered notice settled", notice, carrier=notice.carrier, by=by, **details)
