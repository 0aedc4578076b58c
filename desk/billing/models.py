from django.db import models

from desk.core.db import MONEY, Keyed, append_only, choices
from desk.rules.terms import Venue


class LedgerEntry(Keyed):
    """A line in a firm's account with the exchange. A positive amount is owed by the firm."""

    class Kind(models.TextChoices):
        ERROR_FEE = "error_fee", "Error trade fee"
        APPEAL_FEE = "appeal_fee", "Appeal fee"

    posted_at = models.DateTimeField()
    kind = models.CharField(max_length=20, choices=Kind.choices)
    venue = models.CharField(max_length=10, choices=choices(Venue))
    firm = models.TextField(db_index=True)
    clearing_member = models.TextField(default="", help_text="Who is liable if the firm does not pay.")
    amount = models.DecimalField(**MONEY)
    description = models.TextField()
    about = models.TextField(db_index=True)
    link = models.TextField()
    occurrence = models.TextField(unique=True, help_text="What it is for; each is posted once.")
    due_on = models.DateField(null=True)

    class Meta:
        ordering = ["-posted_at", "-id"]
        triggers = append_only()
