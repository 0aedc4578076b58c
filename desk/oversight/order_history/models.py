from django.db import models
from django.urls import reverse

from desk.attachments.models import Attachment
from desk.cases.models import Case


class OrderLog(models.Model):
    """An attachment that holds orders. Its counts are kept so that the case page need not read it."""

    case = models.ForeignKey(Case, on_delete=models.PROTECT, related_name="order_logs")
    attachment = models.OneToOneField(Attachment, on_delete=models.PROTECT, related_name="+")
    orders = models.PositiveIntegerField()
    faulty_orders = models.PositiveIntegerField()
    partial = models.BooleanField(help_text="It was too long to read to the end.")

    def get_absolute_url(self) -> str:
        return reverse("order_history:log", args=[self.pk])
