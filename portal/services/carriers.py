"""Carriers, and the codes that they own."""

import re
from collections.abc import Callable, Iterable
from datetime import date
from typing import NamedTuple

from django.db import transaction

from portal import trail
from portal.access import require_admin
from portal.deadlines import DAY
from portal.formats import quoted
from portal.models import Carrier, Code, User
from portal.refusals import Refused
from portal.services import names
from portal.services.signals import carriers_changed
from portal.tables import values
from portal.tables.values import Unreadable


def read_acna(text: str) -> str:
    if not re.fullmatch("[A-Za-z]{3}", text.strip()):
        raise Unreadable("is not an ACNA of 3 letters")
    return text.strip().upper()


def read_cic(text: str) -> str:
    return values.digits(text, 4, "a CIC", shortest=1)


def _read_ocn(text: str) -> str:
    code = values.identifier(text)
    if not re.fullmatch("[A-Z0-9]{4}|[0-9]{1,3}", code):
        raise Unreadable("is not an OCN of 4 letters or digits")
    return code.zfill(4)


def read_cics(text: str) -> list[str]:
    """The CICs in a list, sorted and each once."""
    return _read_list(text, read_cic)


def read_ocns(text: str) -> list[str]:
    """The OCNs in a list, sorted and each once."""
    return _read_list(text, _read_ocn)


def _read_list(text: str, read_code: Callable[[str], str]) -> list[str]:
    codes = set()
    for part in re.findall(r"[^\s,;|/]+", text):
        try:
            codes.add(read_code(part))
        except Unreadable as error:
            if part == text:
                raise
            raise Unreadable(f"holds {quoted(part)}, which {error}") from None
    return sorted(codes)


class CarrierCode(NamedTuple):
    kind: str
    value: str


class Codes:
    """The latest owner of each CIC and OCN, with those claimed since this was made."""

    def __init__(self, values: Iterable[str] | None = None) -> None:
        """With `values`, only those codes are read, and no other may be claimed."""
        self._owners: dict[CarrierCode, str] = {}
        self._free_from: dict[CarrierCode, date] = {}
        codes = Code.objects.all() if values is None else Code.objects.filter(value__in=values)
        stored = codes.order_by("ends_on").values_list("kind", "value", "carrier__acna", "ends_on")
        for kind, value, acna, ends_on in stored:
            if ends_on is None:
                self._owners[CarrierCode(kind, value)] = acna
            else:
                self._free_from[CarrierCode(kind, value)] = ends_on + DAY

    def row(self, carrier: Carrier, code: CarrierCode) -> Code:
        """An unsaved row for a code that was claimed. The days of its earlier owners stay theirs."""
        return Code(carrier=carrier, kind=code.kind, value=code.value, starts_on=self._free_from.get(code))

    def claim(self, acna: str, cics: Iterable[str], ocns: Iterable[str]) -> list[CarrierCode]:
        """Take these codes for a carrier, and return those that are new. Another carrier's code is refused."""
        wanted = [CarrierCode("CIC", cic) for cic in cics] + [CarrierCode("OCN", ocn) for ocn in ocns]
        for code in wanted:
            owner = self._owners.get(code, acna)
            if owner != acna:
                raise Refused(
                    f"The {code.kind} {code.value} belongs to {owner}, and a code has one carrier."
                    " If it changed hands, an admin transfers it from that carrier's page.",
                    field="cics" if code.kind == "CIC" else "ocns",
                )
        new = [code for code in wanted if code not in self._owners]
        for code in new:
            self._owners[code] = acna
        return new


@transaction.atomic
def edit_carrier(
    carrier: Carrier, *, name: str, cics: list[str], ocns: list[str], quota_mb: int | None, by: User
) -> None:
    """Set a carrier's name and storage quota, and replace the codes of which it is the latest owner."""
    require_admin(by)
    trail.lock(None)
    codes = Codes()
    new = codes.claim(carrier.acna, cics, ocns)
    latest = carrier.codes.filter(ends_on=None)
    latest.exclude(kind="CIC", value__in=cics).exclude(kind="OCN", value__in=ocns).delete()
    Code.objects.bulk_create(codes.row(carrier, code) for code in new)
    Carrier.objects.filter(pk=carrier.pk).update(quota_mb=quota_mb)
    entry = trail.record(
        "carrier changed", carrier, carrier=carrier, by=by, name=name, cics=cics, ocns=ocns, quota_mb=quota_mb
    )
    names.change(Carrier.on_record.get(pk=carrier.pk), {"name": name}, entry)
    carriers_changed.send(Carrier, carriers=[carrier])
