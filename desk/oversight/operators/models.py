from django.db import models
from django.urls import reverse

from desk.accounts.models import Firm
from desk.core.db import Keyed


class Operator(Keyed):
    """An operator ID. For an automated system, the contacts are its head operator's (Rule 6.15)."""

    class Kind(models.TextChoices):
        PERSON = "person", "Person"
        SYSTEM = "system", "Automated system"

    firm = models.ForeignKey(Firm, on_delete=models.PROTECT, related_name="operators", db_index=False)
    code = models.CharField(max_length=64, db_index=True, help_text="In capitals.")
    kind = models.CharField(max_length=10, choices=Kind.choices)
    name = models.CharField(max_length=120)
    title = models.CharField(max_length=120)
    address = models.CharField(max_length=300)
    telephone = models.CharField(max_length=40)
    email = models.EmailField()
    registered_at = models.DateTimeField()
    deactivated_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["firm", "code"], name="one_operator_id_a_firm")]

    def get_absolute_url(self) -> str:
        return reverse("operators:operator", args=[self.pk])
