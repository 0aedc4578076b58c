from datetime import date

from desk.editions.models import EditionChoice


def customers_adjusted_from() -> date | None:
    """The first day whose trades the optional Customer rule applies to, if it is switched on."""
    return EditionChoice.objects.order_by("-pk").values_list("in_force_from", flat=True).first()
