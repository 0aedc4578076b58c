from datetime import datetime

from django.db.models import Exists, F, OuterRef, QuerySet, TextField, Value
from django.db.models.functions import Concat

from desk.accounts.models import Role, User
from desk.api.models import HOLDERS, Scope, Token
from desk.audit.models import Entry


def scopes_for(user: User) -> list[Scope]:
    return [scope for scope, roles in HOLDERS.items() if user.role in roles]


def tokens_for(user: User) -> QuerySet[Token]:
    """The user's own tokens, or for an administrator everyone's. Revoked ones come last."""
    tokens = Token.objects.select_related("user__firm").order_by(
        F("revoked_at").desc(nulls_first=True), "-pk"
    )
    return tokens if user.role == Role.ADMINISTRATOR else tokens.filter(user=user)


def live_token(secret: str, now: datetime) -> Token | None:
    return live(now).select_related("user__firm").filter(digest=Token.digest_of(secret)).first()


def live(now: datetime) -> QuerySet[Token]:
    """Reactivating a user does not bring back the tokens that they had."""
    deactivated = Entry.objects.filter(
        action="user.deactivated",
        about=Concat(Value("user:"), OuterRef("user_id"), output_field=TextField()),
        at__gte=OuterRef("issued_at"),
    )
    tokens = Token.objects.filter(~Exists(deactivated), revoked_at=None, user__is_active=True)
    return tokens.exclude(expires_at__lt=now)
