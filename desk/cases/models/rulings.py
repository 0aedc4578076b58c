from typing import Any

from django.db import models

from desk.accounts.models import User
from desk.cases.models.cases import Case, Review
from desk.core.db import PRICE, append_only, choices
from desk.rules.terms import Outcome, Side

# A midpoint or a percentage of a price has more places than the price.
FIGURE: dict[str, Any] = {"max_digits": 32, "decimal_places": 22, "null": True}


class Ruling(models.Model):
    """An official's decision on some or all of a case's trades."""

    case = models.ForeignKey(Case, on_delete=models.PROTECT, related_name="rulings")
    official = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    at = models.DateTimeField()
    reason = models.TextField(help_text="The parties read this.")
    factors = models.JSONField(default=list)
    supplied_price = models.DecimalField(**PRICE, null=True, help_text="The official's own reference price.")
    price_source = models.TextField(default="")

    class Meta:
        ordering = ["id"]
        triggers = append_only()


class RulingLine(models.Model):
    """The decision on one trade, with the facts and working that the official saw."""

    ruling = models.ForeignKey(Ruling, on_delete=models.PROTECT, related_name="lines")
    review = models.ForeignKey(Review, on_delete=models.PROTECT, related_name="lines")
    outcome = models.CharField(max_length=16, choices=choices(Outcome))
    price = models.DecimalField(**PRICE, null=True, help_text="The adjusted price.")
    side = models.CharField(max_length=4, choices=choices(Side), help_text="The side in error.")
    responsible = models.TextField(help_text="The firm that entered the erroneous order, if the tape says.")
    proposed_outcome = models.CharField(max_length=16, choices=choices(Outcome))
    proposed_price = models.DecimalField(**PRICE, null=True)
    reference_at = models.DateTimeField()
    reference_price = models.DecimalField(**FIGURE)
    low = models.DecimalField(**FIGURE)
    high = models.DecimalField(**FIGURE)
    edition = models.TextField()
    facts = models.JSONField()
    steps = models.JSONField()

    class Meta:
        ordering = ["id"]
        triggers = append_only()

    @property
    def departs(self) -> bool:
        return (self.outcome, self.price) != (self.proposed_outcome, self.proposed_price)

    @property
    def changes_trade(self) -> bool:
        return self.outcome != Outcome.STAND
