"""Filing for many states at once: a workbook becomes drafts, which are reviewed together and attested once."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.files import File
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from factors.files.layouts import FACTORS, FACTORS_WITH_PIU
from factors.models import Filing
from factors.queries.standing import Standing, of_carrier_user
from factors.rules.percent import read_filed_piu, read_pvuc, read_pvuc3
from factors.services import drafts, filings
from factors.services.importers import BulkFile, BulkFileWithPiu
from portal import jobs
from portal.access import Request, Who, allow
from portal.formats import plain
from portal.models import Import
from portal.refusals import Refused
from portal.services import imports
from portal.ui.downloads import xlsx_response
from portal.ui.file_fields import FilesField, TableField
from portal.ui.forms import Form, posted


def _own(request: Request) -> list[Standing]:
    return [each for each in of_carrier_user(request.user) if request.user.files_for(each.account.carrier_id)]


def _takes_piu(standings: list[Standing]) -> bool:
    return any(standing.terms.carriers_file_piu for standing in standings)


@allow(Who.CARRIERS)
def workbook(request: Request) -> HttpResponse:
    """A row for each account that can file now, with its draft or else what it last filed."""
    own, rows = _own(request), []
    takes_piu = _takes_piu(own)
    bases = dict(
        Filing.objects.filter(pk__in=[s.last_filing.filing_id for s in own if s.last_filing]).values_list(
            "account", "basis"
        )
    )
    for standing in [each for each in own if each.opening] or own:
        account, last = standing.account, standing.last_filing
        # Text with a sign, since a bare 0.5 would be refused as unclear.
        factors = [
            f"{plain(v)}%" if v is not None and 0 < v < 1 else v
            for v in ((last.pvuc, last.pvuc3) if last else (None, None))
        ]
        stated = [*factors, bases.get(account.pk)]
        if draft := getattr(account, "draft", None):
            typed = (text.strip().removesuffix("%") for text in (draft.pvuc, draft.pvuc3))
            stated = [*(text and f"{text}%" for text in typed), draft.basis]
        if takes_piu:
            # Not the last one filed, which would undo unseen a PIU that staff have set since.
            stated.append(draft.piu if draft and standing.terms.carriers_file_piu else "")
        rows.append((account.carrier.acna, account.tariff.state, *stated, account.tariff.name))
    layout = FACTORS_WITH_PIU if takes_piu else FACTORS
    return xlsx_response("factors.xlsx", [(*layout.example[0], "tariff"), *rows])


class _WorkbookForm(Form):
    file = TableField(label="Your workbook")


@allow(Who.CARRIERS)
def upload(request: Request) -> HttpResponse:
    form, pending = posted(_WorkbookForm, request), None
    if form.is_valid():
        with form.showing_refusals("file"):
            pending = _import_now(form.cleaned_data["file"], request)
            if pending.outcome:
                messages.success(request, pending.outcome)
                return redirect(reverse("bulk_review", query={"import": pending.pk}))
            if not pending.preview["problems"]:
                raise Refused("No row of the workbook gives a factor.")
    return render(
        request,
        "factors/bulk/bulk_upload.html",
        {"form": form, "import": pending, "takes_piu": _takes_piu(_own(request))},
    )


def _import_now(file: "File[Any]", request: Request) -> Import:
    """A clean workbook only makes drafts, so it needs no preview, and it is small enough to need no worker."""
    importer = BulkFileWithPiu if _takes_piu(_own(request)) else BulkFile
    with jobs.here():
        pending = _finished(imports.start(importer, file, by=request.user, back=reverse("bulk_review")))
        imports.apply(pending)
        return _finished(pending)


def _finished(pending: Import) -> Import:
    pending.refresh_from_db()
    assert pending.job
    jobs.finish(pending.job)
    pending = Import.objects.select_related("job").get(pk=pending.pk)
    if pending.job and pending.job.error:
        raise Refused(pending.job.error)
    return pending


class _ReviewForm(Form):
    evidence = FilesField(label="Evidence for all the ticked states")
    attested = forms.BooleanField(required=False, label=filings.ATTESTATION)


@allow(Who.CARRIERS)
def review(request: Request) -> HttpResponse:
    form = posted(_ReviewForm, request)
    chosen = request.POST.getlist("account") if form.is_bound else request.session.pop("ticked", [])
    ticked = [each for each in _own(request) if str(each.account.pk) in chosen] if form.is_valid() else []
    filed: list[Filing] = []
    if form.is_bound and not ticked:
        form.refuse(Refused("Tick at least one state."))
    elif form.is_bound and (form.cleaned_data["evidence"] or "attach" in request.POST):
        accounts = [standing.account for standing in ticked]
        for refusal in drafts.save_with_files(accounts, form.cleaned_data["evidence"], by=request.user):
            form.refuse(refusal, "evidence")
        if not form.errors:
            messages.success(request, "The evidence is attached. Nothing is filed until you attest and submit below.")
            # A thousand accounts would not fit in an address.
            request.session["ticked"] = chosen
            return redirect("bulk_review")
    elif form.is_bound and not form.cleaned_data["attested"]:
        form.refuse(Refused("Tick the box to attest these filings.", field="attested"))
    elif form.is_bound:
        filed = _submit(request, form, ticked)
    form.untick("attested")
    rows = [_row(standing) for standing in _own(request) if hasattr(standing.account, "draft")]
    for row in rows:
        row["ticked"] = str(row["account"].pk) in chosen if chosen or form.is_bound else row["standing"].opening
    page = {"form": form, "rows": rows, "filed": filed, "import": _just_imported(request)}
    return render(request, "factors/bulk/bulk_review.html", page)


def _just_imported(request: Request) -> Import | None:
    pk = request.GET.get("import", "")
    own = Import.objects.filter(upload__uploaded_by=request.user)
    return own.filter(pk=pk).first() if pk.isascii() and pk.isdigit() and len(pk) < 16 else None


def _submit(request: Request, form: Form, ticked: list[Standing]) -> list[Filing]:
    """Each state is a filing of its own, so one that is refused holds up no other."""
    filed = []
    for standing in ticked:
        account = standing.account
        key, _, seen = request.POST.get(f"draft-{account.pk}", "").partition(" ")
        try:
            filed.append(
                filings.submit(account, UUID(key), by=request.user, attested=True, seen=seen, at=request.arrived)
            )
        except (Refused, ValueError) as error:
            form.refuse(Refused(f"{account}: {error if isinstance(error, Refused) else 'this page is out of date.'}"))
    return filed


def _row(standing: Standing) -> dict[str, Any]:
    draft, terms = standing.account.draft, standing.terms
    content = filings.Content.of(draft)
    problems = filings.problems(content, terms)
    row: dict[str, Any] = {
        "standing": standing,
        "account": standing.account,
        "draft": draft,
        "token": f"{draft.key} {content.fingerprint}",
        "problems": [str(problem) for problem in problems],
    }
    if standing.opening is None:
        row["problems"].insert(0, standing.why_closed)
    if not any(problem.field in ("pvuc", "pvuc3", "piu") for problem in problems):
        row["piu"] = read_filed_piu(draft.piu, terms)
        pvuc, pvuc3 = read_pvuc(draft.pvuc, terms), read_pvuc3(draft.pvuc3, terms)
        row |= {"pvuc": pvuc, "pvuc3": pvuc3, "pvu": standing.on(standing.effective_on).pvu_with(pvuc, pvuc3)}
    return row
