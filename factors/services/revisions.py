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
    """A tariff with no accounts can be rewritten. After that, a revision reaches back over nothing."""
    if not tariff.accounts.exists():
        return FIRST_DAY
    today = tariff.today()
    opened = any(window.opens == today for window in windows.windows_between(today, today, tariff.book))
    begun = opened or tariff.accounts.filter(Q(filings__received_on=today) | Q(cases__requested_on=today)).exists()
    return today + DAY * begun


def _check_start(tariff: Tariff, starts_on: date) -> None:
    if starts_on < (earliest := earliest_start(tariff)):
        raise Refused(
            f"This revision can start on {long_date(earliest)} or later. It cannot reach back over past days, "
            "a window that has opened, a filing or a case.",
            field="starts_on",
        )


def save_draft(
    tariff: Tariff, *, terms: Terms, starts_on: date, citation: str, by: User, page: "File[Any] | None" = None
) -> RevisionDraft:
    require_admin(by)
    _check_start(tariff, starts_on)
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
    if RevisionDraft.objects.filter(tariff=tariff).delete()[0]:
        trail.record("draft revision discarded", tariff, carrier=None, by=by)


@transaction.atomic
def publish(tariff: Tariff, draft_id: int, *, by: User) -> Revision:
    require_admin(by)
    trail.lock(None)
    tariff = Tariff.objects.get(pk=tariff.pk)
    draft = RevisionDraft.objects.filter(tariff=tariff, pk=draft_id).first()
    if draft is None:
        raise Refused("That draft has been changed, published or discarded since you previewed it.")
    _check_start(tariff, draft.starts_on)
    before = tariff.revision_on(draft.starts_on)
    # Compared as read, not as stored: stored settings may lack a key that has a default.
    old, new = dict(before.terms), dict(draft.terms)
    assumed = [name for name in before.assumed if old.get(name) == new.get(name)]
    same = {name: getattr(draft, name) for name in ("starts_on", "citation", "settings", "page")}
    revision = tariff.revisions.create(assumed=assumed, **same)
    draft.delete()
    trail.record("revision published", tariff, carrier=None, by=by, **same)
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
    if new := sorted({name for revision in tariff.published for name in tariff.still_assumed(revision)} & set(names)):
        Tariff.objects.filter(pk=tariff.pk).update(confirmed=[*tariff.confirmed, *new])
        trail.record("assumed values confirmed", tariff, carrier=None, by=by, settings=new)
