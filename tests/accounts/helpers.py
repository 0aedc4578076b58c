from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from django.core.exceptions import PermissionDenied
from django.db import connection

from desk.audit.models import Entry
from desk.core.errors import Refused

PASSWORD = "wheat settles at dusk"
NEW = {"password": "a different long phrase", "again": "a different long phrase"}


def with_password(user):
    user.set_password(PASSWORD)
    user.save()
    return user


def actions(row):
    return list(Entry.objects.filter(about=row.key).order_by("id").values_list("action", flat=True))


def sign_in(client, email, password=PASSWORD, **more):
    return client.post("/sign-in/", {"username": email, "password": password, **more})


def signed_in(client):
    return client.get("/password/").status_code == 200


def race(*calls):
    """Run the calls at once, each on its own connection, and count those that were not refused."""
    start = Barrier(len(calls))

    def run(call):
        try:
            start.wait()
            call()
        except (Refused, PermissionDenied):
            return False
        finally:
            connection.close()
        return True

    with ThreadPoolExecutor(len(calls)) as pool:
        return sum(pool.map(run, calls))
