"""Verification as plain functions of values and dates: (E), (F)."""
