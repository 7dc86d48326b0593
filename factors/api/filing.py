"""Accounts, windows, factors and filings in the API."""

from datetime import date, datetime
from typing import Annotated, Literal
from uuid import NAMESPACE_URL, uuid5

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from ninja import Field, File, Form, Query, Router, Schema, Status, UploadedFile
from ninja.pagination import paginate

from factors.models import Account, Filing
from factors.queries.standing import Standing
from factors.rules import windows
from factors.rules.rulebook import Rulebook, Window
from factors.services import filings
from factors.services.timers import catch_up
from factors.views.lookup import account_for
from portal.access import Request
from portal.api.base import Id, Number, Paged, Token, answers
from portal.api.idempotency import Key, turn
from portal.tables.bounds import NO_NUL, Day

router = Router(tags=["Filing"])


class AccountOut(Schema):
    id: int
    acna: str = Field(alias="carrier.acna")
    carrier: str = Field(alias="carrier.name")
    state: str = Field(alias="tariff.state")
    tariff: str = Field(alias="tariff.name")
    ban: str
    cics: list[str] = Field(alias="carrier.cics")
    ocns: list[str] = Field(alias="carrier.ocns")
    since: date
    closed_on: date | None
    bill_day: int
    files_piu: bool = Field(alias="tariff.filing_terms.carriers_file_piu", description="A filing may state `piu`.")
    successor: int | None = Field(alias="successor_id", description="Of a closed account that was entered twice.")
    struck: bool = Field(description="Entered by mistake: nothing is filed or billed under it.")


class WindowOut(Schema):
    opens: date
    closes: date
    late_from: datetime = Field(description="The first moment that is too late.")
    mandatory: bool
    kind: Literal["window", "refile", "waiver"]
    takes_effect: date | None = Field(description="For a refile, the day on which its filings and lapses take effect.")


class Windows(Schema):
    can_file: bool
    time_zone: str
    windows: list[WindowOut] = Field(description="The coming year's: open ones, then the rest, each by deadline.")


class FactorOut(Schema):
    day: date
    source: str = Field(alias="factor.source")
    why: str
    pvuc: Number = Field(alias="factor.pvuc")
    pvuc3: Number | None = Field(alias="factor.pvuc3")
    pvut: Number | None
    piu: Number | None
    pvu_usage: Number | None = Field(alias="pvu.usage.value")
    pvu_ip_usage: Number | None = Field(alias="pvu.ip_usage.value")
    pvu_facilities: Number | None = Field(None, alias="pvu.facilities.value")
    pvu_third_party: Number | None = Field(alias="pvu.third_party.value")


class FileOut(Schema):
    name: str
    size: int
    sha256: str


class FilingOut(Schema):
    id: int
    number: str
    account: int = Field(alias="account_id")
    pvuc: Number
    pvuc3: Number | None
    piu: Number | None = Field(description="Null when the filing states none.")
    piu_effective_on: date | None
    basis: str
    version: int
    received_at: datetime
    effective_on: date | None = Field(description="Null when the filing is held.")
    entered_by_staff: bool
    evidence: list[FileOut]
    trail_hash: str = Field(alias="entry.trail_entry.hash")
    struck: bool = Field(description="Entered by mistake: it has no effect.")


_Text = Annotated[str, Field(max_length=40, pattern=NO_NUL)]


class FilingIn(Schema):
    pvuc: _Text
    pvuc3: _Text = Field("", description="Blank ends any earlier PVUC3.")
    piu: _Text = Field("", description="A whole number, where the tariff takes it. Blank leaves the PIU as it is.")
    basis: Literal["subscriptions", "traffic-study", "call-detail", "other"]
    note: str = Field("", max_length=2000, pattern=NO_NUL)
    attested: bool = Field(description=filings.ATTESTATION)


def _accounts(request: Request) -> QuerySet[Account]:
    return Account.on_record.visible_to(request.user).with_rules().prefetch_related("carrier__codes")


def _filings(request: Request) -> QuerySet[Filing]:
    return Filing.on_record.visible_to(request.user).select_related("entry__trail_entry").prefetch_related("files")


@router.get("/accounts", response=answers(list[AccountOut]), summary="List accounts")
@paginate(Paged)
def accounts(request: Request) -> QuerySet[Account]:
    return _accounts(request).order_by("pk")


@router.get("/accounts/{int:id}", response=answers(AccountOut), summary="One account")
def account(request: Request, id: int) -> Account:
    return get_object_or_404(_accounts(request), pk=id)


def _window_out(window: Window, book: Rulebook, *, is_waiver: bool = False) -> WindowOut:
    kind: Literal["window", "refile", "waiver"] = "window"
    if is_waiver:
        kind = "waiver"
    elif window.is_refile:
        kind = "refile"
    return WindowOut(
        opens=window.opens,
        closes=window.closes,
        late_from=book.deadline(window.closes).passes_at,
        mandatory=not is_waiver and windows.is_mandatory(window, book),
        kind=kind,
        takes_effect=window.takes_effect,
    )


@router.get("/accounts/{int:id}/windows", response=answers(Windows), summary="When an account can file")
def account_windows(request: Request, id: int) -> Windows:
    standing = Standing(account_for(request, id))
    book, today, opening = standing.book, standing.today, standing.opening
    listed = []
    if opening and opening.window and opening.route == "waiver":
        listed.append(_window_out(opening.window, book, is_waiver=True))
    coming = windows.coming_year(today, book)
    listed += [_window_out(window, book) for window in coming if today in window]
    listed += [_window_out(window, book) for window in coming if today not in window]
    return Windows(can_file=opening is not None, time_zone=standing.terms.time_zone, windows=listed)


@router.get("/accounts/{int:id}/factor", response=answers(FactorOut), summary="The factor in force on a day")
def factor(request: Request, id: int, on: Query[Day | None] = None) -> object:
    """By default, today. A null PVU cannot be computed or does not apply."""
    of = account_for(request, id)
    catch_up(of)
    standing = Standing(of)
    return standing.on(on or standing.today)


@router.post(
    "/accounts/{int:id}/filings", response=answers(FilingOut, 201), auth=Token("file"), summary="File a factor"
)
def file(
    request: Request,
    id: int,
    stated: Form[FilingIn],
    key: Key,
    evidence: File[list[UploadedFile]] = [],  # noqa: B006 (ninja reads the default, and never changes it)
) -> Status[Filing]:
    """Needs the scope `file`. The same key again gives the same filing, or 409 if the content differs."""
    account = account_for(request, id)
    with turn(request, key):
        filing = filings.file_at_once(
            account,
            evidence,
            by=request.user,
            pvuc=stated.pvuc,
            pvuc3=stated.pvuc3,
            piu=stated.piu,
            basis=stated.basis,
            note=stated.note,
            key=uuid5(NAMESPACE_URL, f"{id} {key}"),
            attested=stated.attested,
            at=request.arrived,
        )
    return Status(201, filing)


@router.get("/filings", response=answers(list[FilingOut]), summary="List filings, newest first", url_name="filings")
@paginate(Paged)
def filing_list(request: Request, account: Query[Id | None] = None) -> QuerySet[Filing]:
    newest_first = _filings(request).reverse()
    return newest_first if account is None else newest_first.filter(account__id=account)


@router.get("/filings/{int:id}", response=answers(FilingOut), summary="One filing")
def filing(request: Request, id: int) -> Filing:
    return get_object_or_404(_filings(request), pk=id)
