from typing import Any

from django.core.management.base import BaseCommand
from django.utils import timezone

from desk.market.operations import list_shipped_products


class Command(BaseCommand):
    help = "List the products that the futures policy names, with their no-bust ranges. Safe to repeat."

    def handle(self, *args: Any, **options: Any) -> None:
        listed = list_shipped_products(by=None, now=timezone.now())
        if options["verbosity"]:
            self.stdout.write("\n".join(f"Listed {product}." for product in listed) or "Nothing new to list.")
