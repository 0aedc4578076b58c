"""How each product settles, what the desk proposed each day, and what officials made of it."""

from datetime import timedelta
from typing import Any

from django.db import models
from django.db.models import Q
from django.urls import reverse

from desk.accounts.models import User
from desk.core import text
from desk.core.db import PRICE, Keyed, append_only
from desk.market.models import Correction, Instrument, Product
from desk.rules.terms import Venue

PERCENT: dict[str, Any] = {"max_digits": 8, "decimal_places": 5}


class Method(models.TextChoices):
    COMMODITY = "commodity", "Commodity futures"
    FINANCIAL = "financial", "Financial futures"
    OPTION = "option", "Option on futures"
    NONE = "none", "Not settled by the desk"


class Terms(models.Model):
    """A product with no row takes the rulebook's terms, if it has any."""

    product = models.OneToOneField(Product, on_delete=models.PROTECT, related_name="+")
    method = models.CharField(max_length=10, choices=Method.choices, default=Method.NONE)
    first_second = models.TimeField(null=True)
    last_second = models.TimeField(null=True, help_text="The whole of this second is in the period.")
    widest_spread = models.DecimalField(**PRICE, null=True)
    underlying = models.ForeignKey(Product, on_delete=models.PROTECT, null=True, related_name="+")
    strike_scale = models.DecimalField(**PRICE, null=True, help_text="Dollars for 1 in a symbol's strike.")
    rate = models.DecimalField(**PERCENT, null=True, help_text="Percent a year.")


class Expiry(models.Model):
    product = models.ForeignKey(Product, on_delete=models.PROTECT, related_name="+")
    month = models.DateField(help_text="The first day of the contract month.")
    day = models.DateField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["product", "month"], name="one_expiry_a_month")]


class SpreadQuote(models.Model):
    """A calendar spread's best bid and offer, priced near month minus far month."""

    near = models.ForeignKey(Instrument, on_delete=models.PROTECT, related_name="+", db_index=False)
    far = models.ForeignKey(Instrument, on_delete=models.PROTECT, related_name="+", db_index=False)
    at = models.DateTimeField(db_index=True)
    bid = models.DecimalField(**PRICE, null=True)
    ask = models.DecimalField(**PRICE, null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["near", "far", "at"], name="one_spread_quote_at_once")]


class Sheet(Keyed):
    """One product's settlement on one trading day."""

    product = models.ForeignKey(Product, on_delete=models.PROTECT, related_name="+")
    day = models.DateField()
    method = models.CharField(max_length=10, choices=Method.choices)
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField(help_text="The first instant after the settlement period.")
    worked_at = models.DateTimeField()
    version = models.PositiveIntegerField(default=0, help_text="Rises whenever its page would change.")
    lead = models.ForeignKey(Instrument, on_delete=models.PROTECT, null=True, related_name="+")
    named_lead = models.ForeignKey(Instrument, on_delete=models.PROTECT, null=True, related_name="+")
    lead_steps = models.JSONField(default=list)
    open_interest = models.JSONField(default=dict, help_text="By symbol.")
    index = models.DecimalField(**PRICE, null=True)
    rate = models.DecimalField(**PERCENT, null=True)
    dividend_yield = models.DecimalField(**PERCENT, null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["day", "product"], name="one_sheet_a_day")]

    def __str__(self) -> str:
        return f"{self.product.code} for {text.day(self.day)}"

    def get_absolute_url(self) -> str:
        return f"{reverse('settlements:review')}?day={self.day}#{self.product.code}"

    @property
    def period(self) -> str:
        last = self.ends_at - timedelta(seconds=1)
        return f"{text.clock(self.starts_at, Venue.FUTURES)} to {text.clock(last, Venue.FUTURES)}"


class Line(Keyed):
    """One contract on a sheet. The price in force is `market.Settlement`."""

    sheet = models.ForeignKey(Sheet, on_delete=models.PROTECT, related_name="lines")
    instrument = models.ForeignKey(Instrument, on_delete=models.PROTECT, related_name="+")
    position = models.PositiveIntegerField(default=0)
    tier = models.TextField(default="")
    proposed = models.DecimalField(**PRICE, null=True)
    reason = models.TextField(default="", help_text="Why nothing is proposed.")
    waiting = models.BooleanField(default=False, help_text="An option whose future has no price yet.")
    steps = models.JSONField(default=list)
    prior = models.DecimalField(**PRICE, null=True)
    trades = models.JSONField(default=dict, help_text="How each trade behind it stood, by the trade's id.")
    flag = models.TextField(default="", help_text="Why its price needs another look.")

    class Meta:
        ordering = ["position", "id"]
        constraints = [models.UniqueConstraint(fields=["sheet", "instrument"], name="one_line_a_contract")]

    def get_absolute_url(self) -> str:
        return reverse("settlements:line", args=[self.pk])


class Approval(models.Model):
    """A price that an official set, with the proposal and working that the official saw."""

    line = models.ForeignKey(Line, on_delete=models.PROTECT, related_name="approvals")
    price = models.DecimalField(**PRICE)
    replaced = models.DecimalField(**PRICE, null=True, help_text="The price in force until then.")
    basis = models.TextField(default="", help_text="Required unless the price is the proposal.")
    tier = models.TextField()
    proposed = models.DecimalField(**PRICE, null=True)
    steps = models.JSONField()
    by = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        triggers = append_only()
        constraints = [
            models.CheckConstraint(
                condition=Q(proposed__isnull=False, price=models.F("proposed")) | ~Q(basis=""),
                name="override_has_basis",
            )
        ]

    @property
    def overrides(self) -> bool:
        return bool(self.price != self.proposed)


class Checked(models.Model):
    """A correction that has been compared with the settlements of its day."""

    correction = models.OneToOneField(
        Correction, on_delete=models.PROTECT, primary_key=True, related_name="checked"
    )


class LateLoad(models.Model):
    """Trades from before a sheet's close were loaded after it was worked out, and are yet to be compared."""

    sheet = models.ForeignKey(Sheet, on_delete=models.PROTECT, related_name="+", db_index=False)
