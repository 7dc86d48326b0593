class Refused(Exception):
    """A rule says no. The message is for the user: what happened, which clause says so, and what to do next."""

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class Conflict(Refused):
    """The request contradicts an earlier one."""


class Unavailable(Refused):
    """Nothing is wrong with the request, and it may work later."""

    RETRY_SECONDS = 5
