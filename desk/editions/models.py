from django.db import models

from desk.core.db import append_only


class EditionChoice(models.Model):
    """The operator's choice about the optional Customer rule. The latest choice holds."""

    made_at = models.DateTimeField()
    in_force_from = models.DateField(null=True, help_text="A New York date; null switches the rule off.")
    reason = models.TextField()

    class Meta:
        triggers = append_only()
