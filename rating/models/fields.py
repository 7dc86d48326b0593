from decimal import Decimal

from django.db import models


def money_field() -> "models.DecimalField[Decimal, Decimal]":
    """15 digits are all that SQLite keeps."""
    return models.DecimalField(max_digits=15, decimal_places=2)
