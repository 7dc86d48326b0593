"""Notices: a row for each recipient, written with the change that causes it and mailed after the commit."""

import logging
from collections.abc import Iterable
from datetime import timedelta

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.db.models import QuerySet
from django.template import Context, Engine
from django.template.loader import render_to_string

from portal import clock
from portal.celery import after_commit
from portal.models import Carrier, Company, Membership, Notice, User

_log = logging.getLogger(__name__)
_LONGEST_RETRY = timedelta(hours=1)
_BATCH = 500


def send(template: str, *, to: Carrier | Iterable[User], key: str, link: str, **context: object) -> None:
    """Tell a carrier's people, or the given staff. The template's first line is the subject.

    Nobody gets two notices with the same template and key.
    """
    carrier = None
    if isinstance(to, Carrier):
        carrier = to
        users = list(Membership.objects.filter(carrier=to, user__is_active=True).values_list("user", flat=True))
    else:
        users = [user.pk for user in to]
    if not users:
        return
    subject, body = compose(template, **context)
    shared = {
        "key": f"{template}:{key}",
        "carrier": carrier,
        "subject": subject,
        "body": body,
        "link": link,
        "created_at": clock.now(),
        "mail_due_at": clock.wall(),
    }
    Notice.objects.bulk_create([Notice(user_id=user, **shared) for user in users], ignore_conflicts=True)
    after_commit("portal.tasks.send_mail")


def compose(template: str, **context: object) -> tuple[str, str]:
    """A notice's subject and body, as `send` writes them."""
    subject, _, body = _render_text(f"notices/{template}.txt", context).strip().partition("\n")
    return " ".join(subject.split()), body.strip()


def _render_text(template: str, context: dict[str, object]) -> str:
    """Django escapes for HTML whatever the file's extension, which would mail “A & B” as “A &amp; B”."""
    return Engine.get_default().get_template(template).render(Context(context, autoescape=False))


def staff() -> QuerySet[User]:
    """The Company's active staff and admins, to send a notice to."""
    return User.objects.filter(is_active=True).exclude(role=User.Role.CARRIER)


def inbox(user: User) -> QuerySet[Notice]:
    """The user's notices, without those of a carrier that they no longer act for."""
    return user.notices.filter(user.scope("carrier"))


def send_mail() -> None:
    """Mail what is due. A notice that fails waits longer each time, and holds up no other."""
    while due := list(Notice.objects.filter(mail_due_at__lte=clock.wall()).select_related("user")[:_BATCH]):
        company = Company.current()
        for notice in due:
            if _claim(notice):
                _mail(notice, company)


def _claim(notice: Notice) -> bool:
    """Book the next try before making this one. Of two workers, one succeeds."""
    # Longer than a send can take, so that no second worker takes it meanwhile.
    wait = timedelta(seconds=3 * settings.EMAIL_TIMEOUT)
    unclaimed = Notice.objects.filter(pk=notice.pk, mail_tries=notice.mail_tries, mail_due_at__isnull=False)
    return bool(unclaimed.update(mail_tries=notice.mail_tries + 1, mail_due_at=clock.wall() + wait))


def _mail(notice: Notice, company: Company) -> None:
    context = {"notice": notice, "portal_url": settings.PORTAL_URL, "company": company}
    # A fixed id lets mail systems drop the copy that a crash between sending and recording would cause.
    message_id = f"<notice.{notice.pk}.{notice.created_at:%Y%m%d%H%M%S%f}@{settings.PORTAL_HOST}>"
    try:
        text = _render_text("notices/mail.txt", context)
        html = render_to_string("notices/mail.html", context)
        mail = EmailMultiAlternatives(notice.subject, text, to=[notice.user.email], headers={"Message-ID": message_id})
        mail.attach_alternative(html, "text/html")
        mail.send()
    except Exception as error:
        _log.warning("Notice %s was not mailed and will be tried again: %s", notice.pk, type(error).__name__)
        doublings = min(notice.mail_tries, 12)
        wait = min(timedelta(seconds=settings.SWEEP_SECONDS) * 2**doublings, _LONGEST_RETRY)
        Notice.objects.filter(pk=notice.pk).update(mail_due_at=clock.wall() + wait)
    else:
        Notice.objects.filter(pk=notice.pk).update(mail_due_at=None)
