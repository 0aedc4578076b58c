from datetime import date

from django.db import models

from desk.billing.models import LedgerEntry
from desk.core.db import Keyed
from desk.rules.conduct.messaging import Day, policy


class DailyCount(Keyed):
    """What one firm sent and traded in one product on one trading day. The record keeps earlier figures."""

    firm = models.CharField(max_length=32)
    product = models.CharField(max_length=12)
    day = models.DateField(db_index=True)
    messages = models.PositiveIntegerField()
    volume = models.PositiveIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["firm", "product", "day"], name="one_count_a_day")]

    def facts(self, *, exempt: bool = False) -> Day:
        return Day(self.day, self.messages, self.volume, exempt, self.product in policy(self.day).products)


class Exemption(Keyed):
    """Frees a market maker from surcharges. Both dates are included."""

    firm = models.CharField(max_length=32)
    product = models.CharField(max_length=12)
    first_day = models.DateField()
    last_day = models.DateField()
    reason = models.TextField()
    withdrawn_at = models.DateTimeField(null=True)

    def covers(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day


class Surcharge(models.Model):
    """Ties a charge to its day. One that staff waive or reverse is not `withdrawn`, so is not posted again."""

    count = models.ForeignKey(DailyCount, on_delete=models.PROTECT, related_name="surcharges")
    threshold = models.CharField(max_length=10)
    charge = models.OneToOneField(LedgerEntry, on_delete=models.PROTECT, related_name="+")
    withdrawn = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["count", "threshold"], condition=models.Q(withdrawn=False), name="one_surcharge_a_day"
            )
        ]
