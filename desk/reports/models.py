from django.db import models

from desk.accounts.models import User


class CalendarFeed(models.Model):
    """A user's private calendar address. Only the digest of its key is kept."""

    user = models.OneToOneField(User, on_delete=models.CASCADE, related_name="+")
    digest = models.CharField(max_length=64, unique=True)
    issued_at = models.DateTimeField()
