from django.dispatch import Signal

carriers_changed = Signal()
"""The names or codes of `carriers` have changed, today or from the day `starts_on`."""

files_sealed = Signal()
"""With the `uploads`."""
