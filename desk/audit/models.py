from django.contrib.postgres.fields import ArrayField
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models.functions import Now

from desk.core.db import append_only


class Entry(models.Model):
    """One action in the append-only record."""

    at = models.DateTimeField(help_text="When it took effect; for an expiry, when it fell due.")
    recorded_at = models.DateTimeField(db_default=Now())
    actor_id = models.BigIntegerField(null=True)
    actor = models.TextField()
    action = models.TextField()
    about = models.TextField()
    text = models.TextField(help_text="For staff; it may name anyone.")
    data = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    shown_to = ArrayField(models.TextField(), default=list, help_text="Codes of firms that see `party_text`.")
    party_text = models.TextField(default="", help_text="For those firms; it names no counterparty.")

    class Meta:
        indexes = [models.Index(fields=["about"], name="entry_about")]
        triggers = append_only()
