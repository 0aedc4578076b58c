from django.db import models

from desk.core.db import append_only


class Attachment(models.Model):
    """A file kept in the database, so that every machine has it and one backup holds it."""

    about = models.TextField(db_index=True)
    added_at = models.DateTimeField()
    name = models.CharField(max_length=200)
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    content = models.BinaryField()

    class Meta:
        ordering = ["id"]
        triggers = append_only()
