from django.dispatch import Signal

billing_changed = Signal()
"""Something that billing reads has changed from `starts_on`, for `account` or, if that is None, all under `tariff`."""
accounts_opened = Signal()
"""With the new `accounts`."""

bill_day_changed = Signal()
"""For an `account` that has no statement."""

account_struck = Signal()
"""The `account` is about to be struck. A receiver that holds something of it refuses."""
