"""All that `rating` hands to the apps below it."""

from factors.queries.stakes import DOLLARS_AT_STAKE, SAVINGS
from factors.services import packs
from factors.services.signals import account_struck, accounts_opened, bill_day_changed, billing_changed
from factors.services.timers import HANDLERS
from portal import jobs
from portal.demo.history import HISTORIES
from portal.hooks.agenda import DATES, ITEMS, STEPS
from portal.hooks.integrity import RECORD_CHECKS
from portal.hooks.layouts import TEMPLATES
from portal.hooks.reports import REPORTS
from portal.hooks.search import FINDERS
from portal.hooks.sweep import SWEEPS
from portal.replay.vocabulary import ACTIONS, CHECKS, SETUPS
from portal.services import imports
from portal.services.corrections import CURES
from portal.services.previews import GAUGES
from portal.services.signals import carriers_changed
from rating.files import layouts
from rating.hooks import agenda, coverage, demo, demo_corrections, integrity, pack, reports, scenario, search
from rating.hooks import disputes as dispute_hooks
from rating.hooks.gauge import DollarGauge
from rating.queries.stakes import at_stake, savings
from rating.services import accounts, batches, call_exports, changes, cures, disputes, drafts, figures, forecasts
from rating.services.importers import RateFile


def register() -> None:
    ITEMS.register(agenda.items, dispute_hooks.items)
    DATES.register(dispute_hooks.dates)
    STEPS.register(agenda.steps)
    FINDERS.register(search.find)
    REPORTS.register(reports.BILLED, reports.MOVED)
    packs.PARTS.register(*pack.PARTS)
    coverage.declare()
    RECORD_CHECKS.register(integrity.problems)
    TEMPLATES.register(layouts.USAGE, layouts.RATES)
    DOLLARS_AT_STAKE.register(at_stake)
    SAVINGS.register(savings)

    CURES.register(cures.BY_NAME)
    GAUGES.register(DollarGauge)
    HANDLERS.register({disputes.TIMER: disputes.on_day})
    SWEEPS.register(changes.sweep, figures.sweep)
    jobs.FUNCTIONS.register(batches.JOBS, call_exports.JOBS, changes.JOBS, drafts.JOBS, figures.JOBS, forecasts.JOBS)
    imports.IMPORTERS.register({"rates": RateFile})
    billing_changed.connect(changes.on_change)
    carriers_changed.connect(changes.on_carrier_change)
    bill_day_changed.connect(accounts.on_bill_day_change)
    account_struck.connect(accounts.on_strike)
    accounts_opened.connect(changes.on_opening)

    HISTORIES.register(demo.history, demo_corrections.history)
    SETUPS.register(scenario.SETUP)
    ACTIONS.register(*scenario.ACTIONS, *dispute_hooks.ACTIONS)
    CHECKS.register(scenario.CHECK)
