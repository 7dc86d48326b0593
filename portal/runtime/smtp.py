"""Django's SMTP backend, with care that a message which was accepted is not sent again."""

import smtplib
from contextlib import suppress
from typing import Any

from django.core.mail.backends.smtp import EmailBackend

_FINAL_DOT_SECONDS = 10 * 60
"""RFC 5321, 4.5.3.2.6. By then the relay has the whole message, so giving up sooner makes a duplicate."""


class _Patient(smtplib.SMTP):
    def data(self, msg: Any) -> tuple[int, bytes]:
        assert self.sock
        self.sock.settimeout(_FINAL_DOT_SECONDS)
        reply = super().data(msg)
        self.sock.settimeout(self.timeout)
        return reply


class _PatientOverTls(_Patient, smtplib.SMTP_SSL):
    pass


class PatientBackend(EmailBackend):
    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return _PatientOverTls if self.use_ssl else _Patient

    def close(self) -> None:
        """A failed goodbye does not undo a delivery."""
        with suppress(OSError):
            super().close()
