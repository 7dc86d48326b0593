from typing import Any

from django.db.backends.base.operations import BaseDatabaseOperations


class HashingOperations(BaseDatabaseOperations):
    def compiler(self, compiler_name: str) -> Any:
        # Django loads a backend while it defines the first model, which is too soon to import models.
        from portal.integrity import writes

        plain: Any = super().compiler(compiler_name)
        return writes.hashing(compiler_name, plain)
