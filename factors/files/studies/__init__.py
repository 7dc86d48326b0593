"""Factors computed from call detail and subscription counts. Only `service` needs the database."""
