from django.db import models


class DeskMode(models.Model):
    """The one row that says whether this database is a demo or a real desk."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    demo = models.BooleanField()

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_desk_mode")]
