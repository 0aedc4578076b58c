"""What traded and what was quoted."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db import models
from django.db.models import Q

from desk.core.db import PRICE, Keyed, append_only, choices
from desk.market.models.listings import Instrument
from desk.rules.terms import Side, Venue


@dataclass(frozen=True)
class Party:
    """One side of a trade. Firms are named by code; a code may be empty or not yet set up."""

    side: Side
    firm: str
    clearing_member: str
    customer: bool
    limit: Decimal | None
    stop: Decimal | None
    order_id: str
    order_at: datetime | None
    operator: str
    account: str
    routed_from: str = ""


class Trade(Keyed):
    """A print. `price` and `quantity` stay as executed; a `Correction` sets the `standing_` fields."""

    class Kind(models.TextChoices):
        REGULAR = "regular", "On exchange"
        BLOCK = "block", "Block"
        EFRP = "efrp", "EFRP"
        ECRP = "ecrp", "ECRP"

    class Status(models.TextChoices):
        STANDING = "standing"
        ADJUSTED = "adjusted"
        CANCELLED = "cancelled"

    venue = models.CharField(max_length=10, choices=choices(Venue))
    trading_day = models.DateField()
    trade_id = models.CharField(max_length=64)
    instrument = models.ForeignKey(
        Instrument, on_delete=models.PROTECT, related_name="trades", db_index=False
    )
    executed_at = models.DateTimeField()
    price = models.DecimalField(**PRICE)
    quantity = models.PositiveIntegerField()
    kind = models.CharField(max_length=10, choices=Kind.choices, default=Kind.REGULAR)
    spread_id = models.CharField(max_length=64, default="")
    opening = models.BooleanField(default=False, help_text="Part of the opening process.")
    away_exchange = models.CharField(
        max_length=32, default="", help_text="Where it executed, if this exchange routed the order away."
    )

    buyer = models.CharField(max_length=32, default="")
    buyer_clearing_member = models.CharField(max_length=32, default="")
    buyer_customer = models.BooleanField(default=False)
    buyer_limit = models.DecimalField(**PRICE, null=True)
    buyer_stop = models.DecimalField(**PRICE, null=True)
    buyer_order_id = models.CharField(max_length=64, default="")
    buyer_order_at = models.DateTimeField(null=True)
    buyer_operator = models.CharField(max_length=64, default="")
    buyer_account = models.CharField(max_length=64, default="")
    buyer_routed_from = models.CharField(max_length=32, default="")

    seller = models.CharField(max_length=32, default="")
    seller_clearing_member = models.CharField(max_length=32, default="")
    seller_customer = models.BooleanField(default=False)
    seller_limit = models.DecimalField(**PRICE, null=True)
    seller_stop = models.DecimalField(**PRICE, null=True)
    seller_order_id = models.CharField(max_length=64, default="")
    seller_order_at = models.DateTimeField(null=True)
    seller_operator = models.CharField(max_length=64, default="")
    seller_account = models.CharField(max_length=64, default="")
    seller_routed_from = models.CharField(max_length=32, default="")

    status = models.CharField(max_length=10, choices=Status.choices, default=Status.STANDING)
    standing_price = models.DecimalField(**PRICE, null=True, help_text="Null once cancelled.")
    standing_quantity = models.PositiveIntegerField(help_text="Zero once cancelled.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["trade_id", "trading_day", "venue"], name="one_trade_id_a_day"),
            models.CheckConstraint(condition=Q(quantity__gt=0), name="trade_has_size"),
        ]
        indexes = [
            models.Index(fields=["instrument", "executed_at"], name="trade_by_instrument"),
            models.Index(fields=["executed_at"], name="trade_by_time"),
            models.Index(fields=["trading_day", "executed_at"], name="trade_by_day"),
            models.Index(fields=["buyer", "executed_at"], name="trade_by_buyer"),
            models.Index(fields=["seller", "executed_at"], name="trade_by_seller"),
            models.Index(fields=["buyer_order_id"], name="trade_by_buy_order"),
            models.Index(fields=["seller_order_id"], name="trade_by_sell_order"),
            models.Index(
                fields=["buyer_routed_from", "executed_at"],
                condition=~Q(buyer_routed_from=""),
                name="trade_by_buy_router",
            ),
            models.Index(
                fields=["seller_routed_from", "executed_at"],
                condition=~Q(seller_routed_from=""),
                name="trade_by_sell_router",
            ),
        ]

    def party(self, side: str) -> Party:
        if side == Side.BUY:
            return Party(
                Side.BUY,
                self.buyer,
                self.buyer_clearing_member,
                self.buyer_customer,
                self.buyer_limit,
                self.buyer_stop,
                self.buyer_order_id,
                self.buyer_order_at,
                self.buyer_operator,
                self.buyer_account,
                self.buyer_routed_from,
            )
        return Party(
            Side.SELL,
            self.seller,
            self.seller_clearing_member,
            self.seller_customer,
            self.seller_limit,
            self.seller_stop,
            self.seller_order_id,
            self.seller_order_at,
            self.seller_operator,
            self.seller_account,
            self.seller_routed_from,
        )

    @property
    def parties(self) -> tuple[Party, Party]:
        return self.party(Side.BUY), self.party(Side.SELL)

    @property
    def off_exchange(self) -> bool:
        return self.kind != self.Kind.REGULAR

    @property
    def contract(self) -> str:
        return self.instrument.contract(self.trading_day)

    @property
    def summary(self) -> str:
        """`10 MWEZ6 at 6.5500`"""
        return f"{self.quantity:,} {self.instrument.symbol} at {self.instrument.show(self.price)}"


class Correction(models.Model):
    """A change to time and sales: the print before it is cancelled, and one at `price` is inserted."""

    trade = models.ForeignKey(Trade, on_delete=models.PROTECT, related_name="corrections", db_index=False)
    number = models.PositiveIntegerField(help_text="1 for the trade's first correction.")
    at = models.DateTimeField()
    price = models.DecimalField(**PRICE, null=True, help_text="Null for a cancellation.")
    quantity = models.PositiveIntegerField()
    reference = models.TextField(help_text="The case that made it.")

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["trade", "number"], name="one_correction_a_number")]
        triggers = append_only()


class Quote(models.Model):
    """The best bid and offer from `at` on. `sequence` orders quotes that share a microsecond."""

    pk = models.CompositePrimaryKey("instrument_id", "at", "sequence")
    instrument = models.ForeignKey(
        Instrument, on_delete=models.PROTECT, related_name="quotes", db_index=False, db_constraint=False
    )
    at = models.DateTimeField()
    sequence = models.IntegerField(default=0)
    bid = models.DecimalField(**PRICE, null=True)
    ask = models.DecimalField(**PRICE, null=True)
    bid_firm = models.CharField(max_length=32, default="", db_default="")
    ask_firm = models.CharField(max_length=32, default="", db_default="")
    bid_exchange = models.CharField(max_length=32, default="", db_default="")
    ask_exchange = models.CharField(max_length=32, default="", db_default="")


class Settlement(models.Model):
    instrument = models.ForeignKey(Instrument, on_delete=models.PROTECT, related_name="settlements")
    day = models.DateField()
    price = models.DecimalField(**PRICE)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["instrument", "day"], name="one_settlement_a_day")]
