"""Factors computed from call detail and subscription counts. Nothing here needs the database."""
