from django.apps import AppConfig


class ApiConfig(AppConfig):
    name = "desk.api"

    def ready(self) -> None:
        from desk.accounts.hooks import rights_changed
        from desk.api.operations import revoke_all

        rights_changed.connect(revoke_all)
