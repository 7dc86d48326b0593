"""Notices: a row for each recipient, written with the change that causes it and mailed after the commit."""

import logging
import smtplib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import NamedTuple

from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.db import transaction
from django.db.models import Count, QuerySet
from django.template import Context, Engine
from django.template.loader import render_to_string
from django.urls import reverse

from portal import clock, leases
from portal.celery import after_commit
from portal.compiled import compiled
from portal.models import Carrier, Company, Membership, Notice, User

_log = logging.getLogger(__name__)
_LONGEST_RETRY = timedelta(hours=1)
_BATCH = 500
_LEASE = timedelta(seconds=60)
PASSWORD_RESET = "password_reset"
"""The one notice that is only mailed. Its link is made as it is sent, so that the database never holds it."""


def send(template: str, *, to: Carrier | Iterable[User], key: str, link: str, **context: object) -> None:
    """Tell a carrier's people, or the given staff. The template's first line is the subject.

    Nobody gets two notices with the same template and key.
    """
    if isinstance(to, Carrier):
        send_all(template, [Message(to, key, link, context)])
    else:
        _store(_notices(template, Message(None, key, link, context), [user.pk for user in to]))


class Message(NamedTuple):
    """One notice for `send_all` to send."""

    carrier: Carrier | None
    key: str
    link: str
    context: dict[str, object]


def send_all(template: str, messages: Sequence[Message]) -> None:
    """As `send`, to many carriers."""
    users = defaultdict(list)
    for carrier, user in _members(list({each.carrier.pk for each in messages if each.carrier})):
        users[carrier].append(user)
    _store([notice for each in messages if each.carrier for notice in _notices(template, each, users[each.carrier.pk])])


def send_all_to_staff(template: str, messages: Iterable[tuple[Iterable[User], Message]]) -> None:
    """As `send`, for many messages, each to its own members of staff."""
    _store([notice for to, each in messages for notice in _notices(template, each, [user.pk for user in to])])


@compiled
def _members(carriers: list[int]) -> "QuerySet[Membership, tuple[int, int]]":
    return Membership.objects.filter(carrier__in=carriers, user__is_active=True).values_list("carrier", "user")


def _notices(template: str, message: Message, users: list[int]) -> list[Notice]:
    if not users:
        return []
    subject, body = compose(template, **message.context)
    shared = {
        "key": f"{template}:{message.key}",
        "carrier": message.carrier,
        "subject": subject,
        "body": body,
        "link": message.link,
        "created_at": clock.now(),
        "mail_due_at": clock.wall(),
    }
    return [Notice(user_id=user, **shared) for user in users]


def _store(notices: list[Notice]) -> None:
    if notices:
        Notice.objects.bulk_create(notices, ignore_conflicts=True)
        after_commit("portal.tasks.send_mail")


@transaction.atomic
def mail_to(address: str, template: str, *, of: User, key: str, link: str, **context: object) -> None:
    """Mail one of a user's notices to an address that is not theirs in the portal. It stays out of their inbox."""
    send(template, to=[of], key=key, link=link, **context)
    of.notices.filter(key=f"{template}:{key}").update(address=address)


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
    return _shown_to(user.pk).filter(user.scope("carrier"))


def unread(user: User) -> int:
    """How many notices in the user's `inbox` are unread. Every page shows this."""
    return sum(count for carrier, count in _unread_by_carrier(user.pk) if user.sees(carrier))


def _shown_to(user: int) -> QuerySet[Notice]:
    return Notice.objects.filter(user=user, address="").exclude(key__startswith=f"{PASSWORD_RESET}:")


@compiled
def _unread_by_carrier(user: int) -> "QuerySet[Notice, tuple[int, int]]":
    return _shown_to(user).filter(read_at=None).order_by().values_list("carrier").annotate(Count("pk"))


def undelivered() -> QuerySet[Notice]:
    """The notices whose last try failed: those that the mail server refused, and those that wait for another try."""
    return Notice.objects.exclude(mail_error="")


def send_mail() -> None:
    """Mail what is due. A notice that fails holds up no other, and waits longer each time unless it is refused."""
    while due := list(Notice.objects.filter(mail_due_at__lte=clock.wall()).select_related("user")[:_BATCH]):
        company = Company.current()
        for notice in due:
            if _claim(notice):
                _mail(notice, company)


def _claim(notice: Notice) -> bool:
    """Book the next try before making this one. Of two workers, one succeeds."""
    unclaimed = Notice.objects.filter(pk=notice.pk, mail_tries=notice.mail_tries, mail_due_at__isnull=False)
    return bool(unclaimed.update(mail_tries=notice.mail_tries + 1, mail_due_at=clock.wall() + _LEASE))


def _mail(notice: Notice, company: Company) -> None:
    # This matches no row once the notice is withdrawn.
    waiting = Notice.objects.filter(pk=notice.pk, mail_due_at__isnull=False)
    try:
        mail = _message(notice, company)
        with leases.renewing(lambda: waiting.update(mail_due_at=clock.wall() + _LEASE), every=_LEASE.seconds / 4):
            mail.send()
    except Exception as error:
        cause = _cause(error)
        _log.warning("Notice %s was not mailed: %s", notice.pk, cause)
        doublings = min(notice.mail_tries, 12)
        wait = min(timedelta(seconds=settings.SWEEP_SECONDS) * 2**doublings, _LONGEST_RETRY)
        waiting.update(mail_due_at=None if _is_final(error) else clock.wall() + wait, mail_error=cause)
    else:
        waiting.update(mail_due_at=None, mail_error="")


def _message(notice: Notice, company: Company) -> EmailMultiAlternatives:
    link = _reset_link(notice.user) if notice.key.startswith(f"{PASSWORD_RESET}:") else notice.link
    context = {"notice": notice, "url": settings.PORTAL_URL + link, "company": company}
    # A fixed id lets mail systems drop the copy that a crash between sending and recording would cause.
    message_id = f"<notice.{notice.pk}.{notice.created_at:%Y%m%d%H%M%S%f}@{settings.PORTAL_HOST}>"
    text = _render_text("notices/mail.txt", context)
    to = notice.address or notice.user.email
    mail = EmailMultiAlternatives(notice.subject, text, to=[to], headers={"Message-ID": message_id})
    mail.attach_alternative(render_to_string("notices/mail.html", context), "text/html")
    return mail


def _reset_link(user: User) -> str:
    key = default_token_generator.make_token(user)
    return reverse("account_reset_password_from_key", args=[user_pk_to_url_str(user), key])


def _reply(error: Exception) -> tuple[int, bytes | str] | None:
    """The mail server's answer to the recipient or the message. A refused sender or password is our set-up's fault."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return next(iter(error.recipients.values()))
    if isinstance(error, smtplib.SMTPDataError):
        return error.smtp_code, error.smtp_error
    return None


def _is_final(error: Exception) -> bool:
    """A 5xx reply is not to be tried again: RFC 5321, 4.2.1. A 530 only asks the portal to sign in first."""
    reply = _reply(error)
    return reply is not None and reply[0] >= 500 and reply[0] != 530


def _cause(error: Exception) -> str:
    """Words for staff. Other errors' own words are left out, since they could quote the mail server's password."""
    if reply := _reply(error):
        code, words = reply
        text = words.decode(errors="replace") if isinstance(words, bytes) else words
        return " ".join(f"{code} {text}".replace("\0", "").split())[:300]
    if isinstance(error, smtplib.SMTPAuthenticationError):
        return f"The mail server refused the portal's user or password ({error.smtp_code})."
    if isinstance(error, smtplib.SMTPSenderRefused):
        return f"The mail server refused the portal's sender address ({error.smtp_code})."
    return f"The mail server did not take it ({type(error).__name__})."
