from django.db import connection

from desk.accounts.models import OFFICIALS, Role
from desk.core.errors import Refused

EDITORS = (*OFFICIALS, Role.ADMINISTRATOR)


def take_turn(name: str) -> None:
    """Wait for others who hold `name`, and hold it until the transaction ends."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [name])


def given(reason: str) -> str:
    if not reason.strip():
        raise Refused("Give a reason for the record.", field="reason")
    return reason.strip()
