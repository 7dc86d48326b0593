"""Withdrawing a refile that was declared by mistake."""

from collections.abc import Sequence

from django.db.models import QuerySet

from factors import presets
from factors.models import Account, LedgerEntry, Refile
from factors.services import calendar, ledger
from factors.services.cures import parties
from factors.services.signals import billing_changed
from factors.services.timers import catch_up_all, hold_all
from portal.formats import days_in_words, long_date
from portal.models import Change, Correction
from portal.refusals import Refused
from portal.services.corrections import Cure, Party, Plan, require_standing, strike


def in_words(refile: Refile) -> str:
    return f"{days_in_words(refile.opens, refile.deadline)}, in effect from {long_date(refile.takes_effect)}"


def _days(refile: Refile) -> dict[str, object]:
    return {"opens": refile.opens, "deadline": refile.deadline, "takes_effect": refile.takes_effect}


def is_in_the_tariffs_text(refile: Refile) -> bool:
    return any(
        each.model_dump() == _days(refile) for preset in presets.all_presets().values() for each in preset.refiles
    )


def _lapses_of(refile: Refile) -> QuerySet[LedgerEntry]:
    """A quarterly window may share all its dates, and then only `why` tells the two lapses apart."""
    return LedgerEntry.objects.filter(
        account__tariff=refile.tariff_id,
        missed_opens=refile.opens,
        missed_closes=refile.deadline,
        effective_on=refile.takes_effect,
        why__startswith=calendar.MISSED_REFILE,
    )


class WithdrawRefile(Cure):
    """Its lapses are void. Filings inside it keep their effective dates."""

    refile: int

    def plan(self) -> Plan:
        refile = Refile.on_record.get(pk=self.refile)
        require_standing(refile)
        if is_in_the_tariffs_text(refile):
            raise Refused("The tariff's own text sets this refile. Only one that was declared can be withdrawn.")
        tariff = refile.tariff
        lapsed = _lapses_of(refile).filter(account__struck_by=None).values_list("account__carrier", "account")
        touched = {*parties.of_tariff(tariff, refile.opens, refile.deadline), *(Party(*ids) for ids in lapsed)}
        return Plan(
            title="Mandatory refile withdrawn",
            subject=tariff.name,
            link=tariff.get_absolute_url(),
            changes=[Change("Mandatory refile", in_words(refile), "Withdrawn")],
            parties=sorted(touched),
            first_day=refile.takes_effect,
            notes=["Nobody need file for it, and its lapses are void. Filings inside it keep their effective dates."],
        )

    def apply(self, correction: Correction) -> None:
        refile = Refile.objects.get(pk=self.refile)
        # An imported tariff file may list one refile twice.
        strike(refile.tariff.refiles.filter(**_days(refile)), correction)
        refile.tariff.new_edition()

    def follow(self, account_ids: Sequence[int], correction: Correction) -> None:
        refile = Refile.on_record.get(pk=self.refile)
        hold_all(Account.objects.filter(pk__in=account_ids))
        # What is due fires now, so that no waiting filing records one more lapse under the old rules.
        catch_up_all(account_ids)
        ledger.strike_all(list(_lapses_of(refile).filter(account__in=account_ids)), correction)

    def finish(self, correction: Correction) -> None:
        refile = Refile.on_record.get(pk=self.refile)
        billing_changed.send(Refile, tariff=refile.tariff, account=None, starts_on=refile.takes_effect)
