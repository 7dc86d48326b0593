"""All that `verification` hands to the apps below it."""

from factors.services import packs
from factors.services.timers import BULK_HANDLERS, HANDLERS
from portal.demo.history import HISTORIES
from portal.hooks.agenda import DATES, ITEMS
from portal.hooks.integrity import RECORD_CHECKS
from portal.hooks.reports import REPORTS
from portal.hooks.search import FINDERS
from portal.integrity.coverage import cover
from portal.replay.vocabulary import ACTIONS, CHECKS
from portal.services.corrections import CURES
from verification.hooks import agenda, demo, integrity, pack, reports, scenario, search
from verification.models import Case
from verification.services import cures, events, timers


def register() -> None:
    ITEMS.register(agenda.items)
    DATES.register(agenda.dates)
    FINDERS.register(search.find)
    REPORTS.register(reports.VERIFICATIONS)
    packs.PARTS.register(pack.PART)
    cover(Case)
    RECORD_CHECKS.register(integrity.problems)

    CURES.register(cures.BY_NAME)
    HANDLERS.register({events.TIMER: timers.on_day})
    BULK_HANDLERS.register({events.TIMER: timers.on_day_of_all})

    HISTORIES.register(demo.history)
    ACTIONS.register(*scenario.ACTIONS)
    CHECKS.register(scenario.CHECK)
