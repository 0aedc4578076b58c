"""The fixed cast of firms and users that the tests share."""

from types import SimpleNamespace

from desk.accounts.models import Firm, Role, User


def make_cast():
    """Alder and Birch trade with each other and clear through different members; Cedar looks on."""
    north = Firm.objects.create(code="NCLR", name="Northgate Clearing", is_clearing_member=True)
    south = Firm.objects.create(code="SCLR", name="Southbank Clearing", is_clearing_member=True)
    alder = Firm.objects.create(code="ALDR", name="Alder Grain", clearing_member=north)
    birch = Firm.objects.create(code="BRCH", name="Birch Trading", clearing_member=south)
    cedar = Firm.objects.create(code="CEDR", name="Cedar Markets", clearing_member=south)
    people = {
        "buyer": ("Alder trader", "trader@alder.example", Role.PARTICIPANT, alder),
        "seller": ("Birch trader", "trader@birch.example", Role.PARTICIPANT, birch),
        "outsider": ("Cedar trader", "trader@cedar.example", Role.PARTICIPANT, cedar),
        "clearer": ("Northgate operations", "ops@northgate.example", Role.CLEARING_MEMBER, north),
        "other_clearer": ("Southbank operations", "ops@southbank.example", Role.CLEARING_MEMBER, south),
        "official": ("First official", "first@exchange.example", Role.OFFICIAL, None),
        "other_official": ("Second official", "second@exchange.example", Role.OFFICIAL, None),
        "cro": ("Chief Regulatory Officer", "cro@exchange.example", Role.CRO, None),
        "auditor": ("Auditor", "auditor@exchange.example", Role.AUDITOR, None),
        "admin": ("Administrator", "admin@exchange.example", Role.ADMINISTRATOR, None),
    }
    users = User.objects.bulk_create(
        User(name=name, email=email, role=role, firm=firm, password="!")
        for name, email, role, firm in people.values()
    )
    return SimpleNamespace(
        north=north,
        south=south,
        alder=alder,
        birch=birch,
        cedar=cedar,
        **dict(zip(people, users, strict=True)),
    )
