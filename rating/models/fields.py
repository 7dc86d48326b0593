from decimal import Decimal

from django.db import models

MOST_DOLLARS = 10**13


def money_field() -> "models.DecimalField[Decimal, Decimal]":
    """15 digits are all that SQLite keeps."""
    return models.DecimalField(max_digits=15, decimal_places=2)


def optional_money_field() -> "models.DecimalField[Decimal | None, Decimal | None]":
    return models.DecimalField(max_digits=15, decimal_places=2, null=True)
