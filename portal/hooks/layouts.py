from portal.registry import Registry
from portal.tables.layouts import Layout

TEMPLATES = Registry[Layout]()
"""The layouts whose template can be downloaded."""
