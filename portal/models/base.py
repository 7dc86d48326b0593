import zlib
from typing import Any

from django.db import models


class AppendOnly(models.Model):
    """Rows that the database itself refuses to edit or delete: see `portal.models.triggers`."""

    class Meta:
        abstract = True


class PackedTextField(models.Field[str, str]):
    """Long text, stored compressed with zlib. As plain text, escaping it took a third of a large rating run."""

    def get_internal_type(self) -> str:
        return "BinaryField"

    def get_prep_value(self, value: str) -> bytes:
        return zlib.compress(value.encode(), 1)

    def from_db_value(self, value: bytes, expression: Any, connection: Any) -> str:
        return zlib.decompress(value).decode()
