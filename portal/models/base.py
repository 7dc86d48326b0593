from django.db import models


class AppendOnly(models.Model):
    """Rows that the database itself refuses to edit or delete: see `portal.triggers`."""

    class Meta:
        abstract = True
