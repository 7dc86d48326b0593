"""Receiving a filing, from a draft, the API or staff: (C)(1), (D)."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID, uuid4

from django.core.files import File
from django.db import transaction

from factors.models import Account, Draft, Evidence, Filing
from factors.queries.standing import Standing
from factors.rules.percent import read_filed_piu, read_pvuc, read_pvuc3
from factors.rules.quarters import Quarter
from factors.rules.terms import Terms
from factors.services import drafts, flags, ledger, studies
from factors.services.filing_content import Content as Content
from factors.services.filing_content import problems as problems
from factors.services.filing_content import require_same_content
from factors.services.signals import billing_changed
from factors.services.timers import lock
from portal import clock, notices, trail
from portal.access import require_filer, require_staff
from portal.files import store
from portal.formats import long_date
from portal.models import Upload, User
from portal.refusals import Refused

ATTESTATION = (
    "I am authorized to file for this carrier. These factors rest on the basis stated and are accurate to the best "
    "of my knowledge, and the carrier has not changed its Percent Interstate Usage (PIU) to account for VoIP traffic."
)
_TRANSCRIBED = "The Company's staff entered this filing from the carrier's own statement, as it was received."


def submit(
    account: Account, key: UUID, *, by: User, attested: bool, seen: str | None = None, at: datetime | None = None
) -> Filing:
    """Turn the draft with this key into a filing. Asking again returns the same filing.

    `seen` is the fingerprint of the draft as reviewed. `at` is when the request arrived: one that arrives in time
    counts, however long it then waits for the lock.
    """
    require_filer(by, account.carrier_id)
    arrived = at or clock.now()
    with transaction.atomic():
        account = lock(account, as_of=arrived)
        draft = drafts.with_key(account, key)
        try:
            if draft is None:
                return _filing_of_submitted_draft(account, key)
            content = Content.of(draft)
            _require_as_reviewed(content, seen)
            standing = Standing(account, arrived)
            route = _require_open(standing, has_draft=True)
            _require_complete(content, standing.terms, attested=attested)
            filing = _receive(content, standing, route, by)
            draft.delete()
            return filing
        except Refused as error:
            refusal = error
            _record_refusal(account, refusal, draft, by)
    # Raised after the commit, so that the trail keeps the refusal.
    raise refusal


def file_at_once(
    account: Account,
    files: Sequence["File[Any]"],
    *,
    by: User,
    pvuc: str,
    pvuc3: str = "",
    piu: str = "",
    basis: str = "",
    note: str = "",
    key: UUID | None = None,
    attested: bool = True,
    at: datetime | None = None,
) -> Filing:
    """File without a draft. With a `key`, asking again for the same thing returns the same filing."""
    require_filer(by, account.carrier_id)
    arrived = at or clock.now()
    uploads = _keep_evidence(account, files, by)
    content = Content(pvuc, pvuc3, basis, note, uploads, key or uuid4(), piu)
    return _file_once(account, content, at=arrived, attested=attested, by=by)


def record_letter(
    account: Account,
    files: Sequence["File[Any]"],
    *,
    received_on: date,
    by: User,
    pvuc: str,
    pvuc3: str = "",
    piu: str = "",
    basis: str = "",
    note: str = "",
    key: UUID | None = None,
) -> Filing:
    """Enter a filing that came by letter or e-mail. The window rules judge it by the day on which it was received."""
    require_staff(by)
    received_at = _moment_of(received_on, account)
    uploads = _keep_evidence(account, files, by)
    content = Content(pvuc, pvuc3, basis, note, uploads, key or uuid4(), piu)
    return _file_once(account, content, at=received_at, attested=True, by=by)


def _file_once(account: Account, content: Content, *, at: datetime, attested: bool, by: User) -> Filing:
    with transaction.atomic():
        account = lock(account, as_of=at)
        try:
            if earlier := Filing.on_record.filter(account=account, key=content.key).first():
                require_same_content(earlier, content)
                return earlier
            standing = Standing(account, at)
            route = _require_open(standing, has_draft=False, by_staff=by.is_staff)
            _require_complete(content, standing.terms, attested=attested)
            return _receive(content, standing, route, by)
        except Refused as error:
            refusal = error
            _record_refusal(account, refusal, content, by)
    # Raised after the commit, so that the trail keeps the refusal.
    raise refusal


@transaction.atomic
def load_history(account: Account, content: Content, *, received_on: date, by: User) -> Filing:
    """Enter a factor that was on file before the portal. It was accepted then, so it needs no window or evidence."""
    require_staff(by)
    account = lock(account)
    standing = Standing(account, _moment_of(received_on, account))
    filing = _create_filing(content, standing, Filing.Route.LOADED, by)
    _add_to_ledger(filing, standing, by)
    return filing


def enter_again(account: Account, content: Content, *, received_on: date, struck: Filing, by: User) -> Filing:
    """Enter a struck letter or line of history as it should have been. The caller holds the account's lock."""
    same_day = (account.pk, received_on) == (struck.account_id, struck.received_on)
    standing = Standing(account, struck.received_at if same_day else _moment_of(received_on, account))
    place = (struck.entry.place or struck.entry.pk) if same_day else None
    if struck.route == Filing.Route.LOADED:
        filing = _create_filing(content, standing, struck.route, by)
        _add_to_ledger(filing, standing, by, place)
        return filing
    route = struck.route if same_day else _require_open(standing, has_draft=False, by_staff=by.is_staff)
    # The letter met the rule of evidence when it was first entered, though its files may be sealed by now.
    if found := [problem for problem in problems(content, standing.terms) if problem.field != "evidence"]:
        raise found[0]
    return _receive(content, standing, route, by, place)


def _moment_of(day: date, account: Account) -> datetime:
    """When a filing counts as received, where only its day is known."""
    today = account.tariff.today()
    if today < day:
        raise Refused(f"A filing cannot have been received after today, {long_date(today)}.", field="received_on")
    if day < account.since:
        since = long_date(account.since)
        raise Refused(f"A filing cannot have been received before service began, on {since}.", field="received_on")
    if day == today:
        return clock.now()
    # Noon puts it after any lapse or zero that is dated the same day.
    return account.tariff.book.start_of(day) + timedelta(hours=12)


def _keep_evidence(account: Account, files: Sequence["File[Any]"], by: User) -> list[Upload]:
    """Store the files, and return one upload for each different content."""
    if len(files) > drafts.MOST_FILES:
        raise Refused(drafts.TOO_MANY_FILES, field="evidence")
    by_hash = {}
    for file in files:
        try:
            upload = store.keep(file, carrier=account.carrier, by=by)
        except Refused as refusal:
            refusal.field = "evidence"
            raise
        by_hash[upload.sha256] = upload
    return list(by_hash.values())


def _filing_of_submitted_draft(account: Account, key: UUID) -> Filing:
    filing = account.filings.filter(key=key).first()
    if filing is None:
        raise Refused("This draft was discarded, so nothing was filed. Start the filing again.")
    return filing


def _require_as_reviewed(content: Content, seen: str | None) -> None:
    if seen is not None and seen != content.fingerprint:
        raise Refused("The draft changed after you opened this page. Check it again, then submit.")


def _require_open(standing: Standing, *, has_draft: bool, by_staff: bool = False) -> str:
    """Refuse unless the account may file, and return the route by which it does."""
    if standing.opening is not None:
        return standing.opening.route
    if by_staff:
        raise Refused(standing.why_closed_to_staff)
    if has_draft:
        raise Refused(f"{standing.why_closed} Your draft is kept.")
    raise Refused(standing.why_closed)


def _require_complete(content: Content, terms: Terms, *, attested: bool) -> None:
    if found := problems(content, terms):
        raise found[0]
    if not attested:
        raise Refused("Tick the box to attest this filing.", field="attested")


def _record_refusal(account: Account, refusal: Refused, stated: Content | Draft | None, by: User) -> None:
    """Put a refused attempt on the trail. Every check comes before the first write, so there is nothing to undo."""
    factors = {"pvuc": stated.pvuc, "pvuc3": stated.pvuc3} if stated else {}
    if stated and stated.piu:
        factors["piu"] = stated.piu
    trail.record("filing refused", account, carrier=account.carrier, by=by, reason=str(refusal), **factors)


def _receive(content: Content, standing: Standing, route: str, by: User, place: int | None = None) -> Filing:
    """Write all that follows from a filing that has passed its checks."""
    # Read before the filing is written, which would change it.
    earlier_piu = standing.piu_unless_filed if content.piu else None
    filing = _create_filing(content, standing, route, by)
    _add_to_ledger(filing, standing, by, place)
    flags.against_last(filing, standing.last_filing, piu=earlier_piu)
    studies.settle(filing, content.files, by=by)
    _send_receipt(filing, standing)
    return filing


def _create_filing(content: Content, standing: Standing, route: str, by: User) -> Filing:
    account, today = standing.account, standing.today
    pvuc = read_pvuc(content.pvuc, standing.terms)
    pvuc3 = read_pvuc3(content.pvuc3, standing.terms)
    piu = read_filed_piu(content.piu, standing.terms)
    effective_on = standing.effective_on
    filed_this_quarter = [day for day in standing.ledger.filed_on if Quarter.of(day) == Quarter.of(today)]
    filing = account.filings.create(
        key=content.key,
        revision=account.tariff.revision_on(standing.rules_day),
        pvuc=pvuc,
        pvuc3=pvuc3,
        piu=piu,
        piu_effective_on=None if piu is None else standing.piu_effective_on,
        basis=content.basis,
        note=content.note,
        route=route,
        version=len(filed_this_quarter) + 1,
        received_at=standing.at,
        received_on=today,
        effective_on=None if standing.zeroed else effective_on,
        pvut=standing.company.pvut_on(effective_on, account),
        contract=standing.company.contract_on(effective_on, account),
        submitted_by=by,
        entered_by_staff=by.is_staff,
        attested_by=f"{by.name} ({by.email})",
        attestation=_TRANSCRIBED if by.is_staff else ATTESTATION,
    )
    Evidence.objects.bulk_create(Evidence(filing=filing, upload=upload) for upload in content.files)
    # The trail's entry and the receipt list these next.
    filing.evidence = sorted(content.files, key=lambda upload: (upload.uploaded_at, upload.name))
    return filing


def _add_to_ledger(filing: Filing, standing: Standing, by: User, place: int | None = None) -> None:
    why = f"Filing {filing.number}, received on {long_date(filing.received_on)}"
    if filing.entered_by_staff:
        why += " and entered by staff"
    ledger.append(
        standing.account,
        "filing",
        at=standing.at,
        why=why,
        by=by,
        before=standing.ledger,
        place=place,
        window=standing.window,
        filing=filing,
        link=filing.get_absolute_url(),
        pvuc=filing.pvuc,
        pvuc3=filing.pvuc3,
    )
    if filing.piu is not None:
        account = standing.account
        billing_changed.send(Filing, tariff=account.tariff, account=account, starts_on=standing.piu_effective_on)


def _send_receipt(filing: Filing, standing: Standing) -> None:
    # A letter that is entered late can meet a deadline for which a lapse is on record already.
    missed = [entry.missed for entry in standing.ledger.entries if entry.missed]
    deadlines_met = sorted({window.closes for window in missed if standing.today in window})
    notices.send(
        "receipt",
        to=standing.account.carrier,
        key=str(filing.pk),
        link=filing.get_absolute_url(),
        filing=filing,
        terms=standing.terms,
        deadlines_met=deadlines_met,
    )
