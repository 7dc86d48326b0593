from django.dispatch import Signal

carriers_changed = Signal()
"""The names or codes of `carriers` have changed."""
