from django.db import models


class Counter(models.Model):
    """How often one client has done one thing in a window that began with its first try."""

    key = models.CharField(max_length=64, primary_key=True)
    count = models.IntegerField()
    ends_at = models.DateTimeField()
