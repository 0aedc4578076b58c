from django.db import models

from desk.market.models import Instrument


class Position(models.Model):
    """What a firm held in one contract at a trading day's close."""

    day = models.DateField()
    firm = models.CharField(max_length=32)
    instrument = models.ForeignKey(Instrument, on_delete=models.PROTECT, related_name="+")
    long = models.PositiveIntegerField()
    short = models.PositiveIntegerField()
    delta = models.DecimalField(max_digits=11, decimal_places=10, null=True)
    assigned = models.IntegerField(default=0, help_text="Net futures from that day's option assignments.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["day", "firm", "instrument"], name="one_position_a_day")
        ]
