"""Carriers, and the codes that they own."""

import re
from collections.abc import Callable, Iterable

from django.db import transaction

from portal import trail
from portal.access import require_admin
from portal.formats import quoted
from portal.models import Carrier, Code, User
from portal.refusals import Refused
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


def _list_of(read: Callable[[str], str]) -> Callable[[str], list[str]]:
    def read_all(text: str) -> list[str]:
        codes = []
        for part in filter(None, re.split(r"[\s,;|/]+", text)):
            try:
                codes.append(read(part))
            except Unreadable as error:
                raise Unreadable(str(error) if part == text else f"holds {quoted(part)}, which {error}") from None
        return sorted(set(codes))

    return read_all


read_cics, read_ocns = _list_of(read_cic), _list_of(_read_ocn)


class Codes:
    """Who owns each CIC and OCN, with those claimed since this was made."""

    def __init__(self) -> None:
        self._owners = {
            (kind, value): acna for kind, value, acna in Code.objects.values_list("kind", "value", "carrier__acna")
        }

    def claim(self, acna: str, cics: Iterable[str], ocns: Iterable[str]) -> list[tuple[str, str]]:
        """Returns those that are new."""
        wanted = [*(("CIC", cic) for cic in cics), *(("OCN", ocn) for ocn in ocns)]
        for kind, value in wanted:
            if (owner := self._owners.get((kind, value), acna)) != acna:
                raise Refused(
                    f"The {kind} {value} belongs to {owner}, and a code has one carrier.", field=f"{kind.lower()}s"
                )
        new = [code for code in wanted if code not in self._owners]
        self._owners |= dict.fromkeys(new, acna)
        return new


@transaction.atomic
def edit_carrier(
    carrier: Carrier, *, name: str, cics: list[str], ocns: list[str], quota_mb: int | None, by: User
) -> None:
    require_admin(by)
    trail.lock(None)
    new = Codes().claim(carrier.acna, cics, ocns)
    carrier.codes.exclude(kind="CIC", value__in=cics).exclude(kind="OCN", value__in=ocns).delete()
    Code.objects.bulk_create(Code(carrier=carrier, kind=kind, value=value) for kind, value in new)
    Carrier.objects.filter(pk=carrier.pk).update(name=name, quota_mb=quota_mb)
    trail.record("carrier changed", carrier, carrier=carrier, by=by, name=name, cics=cics, ocns=ocns, quota_mb=quota_mb)
    carriers_changed.send(Carrier, carriers=[carrier])
