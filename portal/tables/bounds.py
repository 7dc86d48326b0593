"""Bounds on what comes in through pydantic: scenario and tariff files, and the API."""

from datetime import date
from typing import Annotated

from pydantic import Field

from portal.deadlines import FIRST_DAY, LAST_DAY

Day = Annotated[date, Field(ge=FIRST_DAY, le=LAST_DAY)]
NO_NUL = r"^[^\x00]*$"
"""PostgreSQL stores no NUL."""
