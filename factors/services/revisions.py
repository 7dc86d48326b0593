"""Changing a tariff: a draft revision, and its publication from a start day on."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.core.files import File
from django.db import transaction
from django.db.models import Q

from factors.models import Revision, RevisionDraft, Tariff
from factors.rules import windows
from factors.rules.terms import Terms
from factors.services import calendar
from factors.services.signals import billing_changed
from portal import trail
from portal.access import require_admin
from portal.deadlines import DAY, FIRST_DAY
from portal.files import store
from portal.formats import long_date
from portal.models import User
from portal.refusals import Refused


def earliest_start(tariff: Tariff) -> date:
    """The first day on which a new revision of this tariff may start.

    A tariff with no accounts can be rewritten. After that, a revision reaches back over nothing.
    """
    if not tariff.accounts.exists():
        return FIRST_DAY
    today = tariff.today()
    opened = any(window.opens == today for window in windows.windows_between(today, today, tariff.book))
    used_today = tariff.accounts.filter(Q(filings__received_on=today) | Q(cases__requested_on=today))
    if opened or used_today.exists():
        return today + DAY
    return today


def _check_start(tariff: Tariff, starts_on: date, terms: Terms) -> None:
    if starts_on < (earliest := earliest_start(tariff)):
        raise Refused(
            f"This revision can start on {long_date(earliest)} or later. It cannot reach back over past days, "
            "a window that has opened, a filing or a case.",
            field="starts_on",
        )
    book = tariff.book
    for window in windows.windows_between(starts_on, starts_on, book):
        moves_deadline = window.opens < starts_on and terms.time_zone != book.terms_on(window.opens).time_zone
        if moves_deadline and tariff.accounts.exists():
            raise Refused(
                f"Another time zone would move the deadline of the {window.name} that is open on that day. Start this"
                f" revision on {long_date(window.closes + DAY)} or later.",
                field="starts_on",
            )


def save_draft(
    tariff: Tariff, *, terms: Terms, starts_on: date, citation: str, by: User, page: "File[Any] | None" = None
) -> RevisionDraft:
    """Replace the tariff's draft revision. With no new `page`, it keeps the earlier draft's."""
    require_admin(by)
    _check_start(tariff, starts_on, terms)
    if page and not str(page.name).lower().endswith(".pdf"):
        raise Refused("The tariff page must be a PDF.", field="page")
    kept = store.keep(page, carrier=None, by=by) if page else None
    with transaction.atomic():
        trail.record("revision drafted", tariff, carrier=None, by=by, starts=starts_on, citation=citation)
        old = RevisionDraft.objects.filter(tariff=tariff)
        kept = kept or next((draft.page for draft in old), None)
        # A new row each time, so that its id stands for what was previewed.
        old.delete()
        settings = terms.model_dump(mode="json")
        return RevisionDraft.objects.create(
            tariff=tariff, starts_on=starts_on, citation=citation, settings=settings, page=kept
        )


@transaction.atomic
def discard_draft(tariff: Tariff, *, by: User) -> None:
    require_admin(by)
    deleted, _ = RevisionDraft.objects.filter(tariff=tariff).delete()
    if deleted:
        trail.record("draft revision discarded", tariff, carrier=None, by=by)


@transaction.atomic
def publish(tariff: Tariff, draft_id: int, *, by: User) -> Revision:
    """Turn the draft that was previewed into a revision, and reschedule the timers and bills that it touches."""
    require_admin(by)
    trail.lock(None)
    tariff = Tariff.objects.get(pk=tariff.pk)
    draft = RevisionDraft.objects.filter(tariff=tariff, pk=draft_id).first()
    if draft is None:
        raise Refused("That draft has been changed, published or discarded since you previewed it.")
    _check_start(tariff, draft.starts_on, draft.terms)
    before = tariff.revision_on(draft.starts_on)
    # Compared as read, not as stored: stored settings may lack a key that has a default.
    old, new = dict(before.terms), dict(draft.terms)
    assumed = [name for name in before.assumed if old.get(name) == new.get(name)]
    content = {"starts_on": draft.starts_on, "citation": draft.citation, "settings": draft.settings, "page": draft.page}
    revision = tariff.revisions.create(assumed=assumed, **content)
    draft.delete()
    trail.record("revision published", tariff, carrier=None, by=by, **content)
    tariff.new_edition()
    calendar.reschedule(tariff)
    billing_changed.send(Revision, tariff=tariff, account=None, starts_on=revision.starts_on)
    return revision


@transaction.atomic
def confirm(tariff: Tariff, names: Iterable[str], *, by: User) -> None:
    """Say that assumed values are right. That changes no rule, so it needs no revision."""
    require_admin(by)
    trail.lock(None)
    tariff = Tariff.objects.get(pk=tariff.pk)
    assumed = {name for revision in tariff.published for name in tariff.still_assumed(revision)}
    if new := sorted(assumed & set(names)):
        Tariff.objects.filter(pk=tariff.pk).update(confirmed=[*tariff.confirmed, *new])
        trail.record("assumed values confirmed", tariff, carrier=None, by=by, settings=new)
