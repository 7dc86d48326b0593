"""Drafts can be saved on any day and in any state. The rules apply when one is submitted."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any
from uuid import UUID

from django.core.files import File
from django.db import transaction
from django.db.models import QuerySet

from factors.models import Account, Basis, Draft, Filing, Study
from factors.rules import windows
from factors.services import studies
from factors.services.timers import lock
from portal import clock, trail
from portal.access import require_filer
from portal.compiled import compiled
from portal.files import store
from portal.formats import plain
from portal.models import Upload, User
from portal.refusals import Conflict, Refused
from portal.services import seals

FIELDS = ("pvuc", "pvuc3", "piu", "basis", "note")
MOST_FILES = 50
TOO_MANY_FILES = f"A filing holds at most {MOST_FILES} files. Put some into a zip archive."


def current(account: Account) -> Draft:
    """The saved draft, or an unsaved one that starts from the last filing: an amendment, from its evidence too."""
    for draft in _saved(account.pk):
        draft.account = account
        return draft
    draft = Draft(account=account)
    draft.attached = []
    for last in _last_filing(account.pk):
        draft.pvuc, draft.basis = plain(last.pvuc), last.basis
        today = account.tariff.today()
        if last.pvuc3 is not None and account.tariff.filing_terms.takes_pvuc3:
            draft.pvuc3 = plain(last.pvuc3)
        open_now = windows.by_deadline(today, today, account.tariff.book)
        if open_now and all(last.received_on in window for window in open_now):
            draft.carried = seals.unsealed(last.evidence)
    return draft


def with_key(account: Account, key: UUID) -> Draft | None:
    """The account's saved draft, if it has this key."""
    return next((draft for draft in _saved(account.pk) if str(draft.key) == str(key)), None)


@compiled
def _saved(account: int) -> QuerySet[Draft]:
    return Draft.objects.filter(account=account)


@compiled
def _last_filing(account: int) -> QuerySet[Filing]:
    return Filing.objects.filter(account=account).reverse()[:1]


def version(draft: Draft) -> str:
    """A hash of the draft's text. Files only ever join a draft or leave it by name, so they need none."""
    return hashlib.sha256(repr([getattr(draft, name) for name in FIELDS]).encode()).hexdigest()[:16]


@transaction.atomic
def save(
    account: Account,
    *,
    by: User,
    pvuc: str | None = None,
    pvuc3: str | None = None,
    piu: str | None = None,
    basis: str | None = None,
    note: str | None = None,
    seen: str | None = None,
) -> Draft:
    """Save what was typed into the account's draft, valid or not. A field that is not given stays as it is.

    `seen` is the draft's `version` on the page that was typed in. Text that was saved since is not overwritten unseen.
    """
    require_filer(by, account.carrier_id)
    draft = current(lock(account))
    _save_text(draft, {"pvuc": pvuc, "pvuc3": pvuc3, "piu": piu, "basis": basis, "note": note}, seen, by)
    return draft


def _save_text(draft: Draft, typed: Mapping[str, str | None], seen: str | None, by: User) -> None:
    changes = {name: text for name, text in typed.items() if text is not None and text != getattr(draft, name)}
    if changes and seen not in (None, version(draft)):
        raise Conflict(
            "This draft was changed in another tab or by another filer, so what you typed is not saved yet."
            " Compare the two below, and save again to replace the draft."
        )
    if changes or not draft.pk:
        for name, text in changes.items():
            setattr(draft, name, text)
        draft.saved_at = clock.now()
        draft.save()
        trail.record("draft saved", draft.account, carrier=draft.account.carrier, by=by, **changes)
    if draft.carried:
        _attach(draft, draft.carried, by)
        studies.follow_draft(draft, by=by)


def save_with_files(
    accounts: Sequence[Account],
    files: Sequence["File[Any]"],
    *,
    by: User,
    pvuc: str | None = None,
    pvuc3: str | None = None,
    piu: str | None = None,
    basis: str | None = None,
    note: str | None = None,
    seen: str | None = None,
) -> list[Refused]:
    """Save each account's draft with all the files that can be kept, and return why the others cannot.

    If the text would overwrite some that was not `seen`, the files are still saved, and the `Conflict` is returned.
    """
    typed = {"pvuc": pvuc, "pvuc3": pvuc3, "piu": piu, "basis": basis, "note": note}
    refusals: list[Refused] = []
    kept: dict[int, list[Upload]] = {}
    for account in accounts:
        require_filer(by, account.carrier_id)
        if account.carrier_id not in kept:
            kept[account.carrier_id] = store.keep_each(files, refusals, carrier=account.carrier, by=by)
        with transaction.atomic():
            draft = current(lock(account))
            try:
                _save_text(draft, typed, seen, by)
            except Conflict as conflict:
                refusals.append(conflict)
                _save_text(draft, {}, None, by)
            if not _attach(draft, kept[account.carrier_id], by):
                refusals.append(Refused(TOO_MANY_FILES))
            if studies.tables_among(kept[account.carrier_id]):
                studies.follow_draft(draft, by=by)
    return refusals


def _attach(draft: Draft, uploads: Sequence[Upload], by: User) -> bool:
    """Add files to a draft, each content once, and return whether there was room for all."""
    hashes = {upload.sha256 for upload in draft.attached}
    for upload in uploads:
        if upload.sha256 not in hashes:
            if len(hashes) >= MOST_FILES:
                return False
            hashes.add(upload.sha256)
            Draft.files.through.objects.create(draft=draft, upload=upload)
            draft.attached.append(upload)
            trail.record(
                "file attached", draft.account, carrier=upload.carrier, by=by, name=upload, sha256=upload.sha256
            )
    return True


@transaction.atomic
def detach(account: Account, upload_id: UUID, *, by: User) -> None:
    """Take a file out of the account's draft."""
    draft = save(account, by=by)
    if upload := draft.files.filter(pk=upload_id).first():
        draft.files.remove(upload)
        draft.attached = list(draft.files.all())
        trail.record("file removed from draft", account, carrier=account.carrier, by=by, name=upload)
        studies.follow_draft(draft, by=by)


@transaction.atomic
def take_factor(account: Account, study_id: str, *, by: User) -> Draft:
    """Take the factor that the draft's own files compute, with its basis."""
    study = studies.of_draft(save(account, by=by))
    if study is None or str(study.pk) != study_id or study.factor is None or study.result is None:
        raise Refused("The files have changed since that study. Use the latest one.")
    basis = Basis.CALL_DETAIL if study.result["kind"] == "calls" else Basis.SUBSCRIPTIONS
    return save(account, by=by, pvuc=plain(study.factor), basis=basis)


@transaction.atomic
def discard(account: Account, *, by: User) -> None:
    """Delete the account's draft, if it has one."""
    require_filer(by, account.carrier_id)
    account = lock(account)
    deleted, _ = Draft.objects.filter(account=account).delete()
    if deleted:
        trail.record("draft discarded", account, carrier=account.carrier, by=by)


def on_seal(*, uploads: Sequence[Upload], **signal: object) -> None:
    """Take sealed files out of drafts, and forget the lines of them that studies quote."""
    Draft.files.through.objects.filter(upload__in=uploads).delete()
    Study.objects.filter(files__in=uploads).update(rejects=[])
