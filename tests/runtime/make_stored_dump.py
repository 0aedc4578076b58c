"""Stores the demo's history at today's schema: `python -m tests.runtime.make_stored_dump NAME`."""

import sys
from pathlib import Path

from tests.support.stack import Stack

DUMPS = Path(__file__).parent / "dumps"
FINISH = """
from django.utils import timezone
from desk.audit.chain import seal
from desk.cases.models import Case
from desk.cases.operations.handling import add_note
from desk.accounts.models import Role, User
from django.core.files.uploadedfile import SimpleUploadedFile

upload = SimpleUploadedFile("orders.txt", b"The order log.")
official = User.objects.filter(role=Role.OFFICIAL).earliest("pk")
add_note(Case.objects.latest("pk"), "Order log attached.", [upload], by=official, now=timezone.now())
seal()
"""

if __name__ == "__main__":
    DUMPS.mkdir(exist_ok=True)
    with Stack("demo") as desk:
        desk.shell(f"from django.core.management import call_command; call_command('seed_demo')\n{FINISH}")
        print(desk.manage("backup", DUMPS.resolve() / f"{sys.argv[1]}.sql.gz").stdout)
