from django.apps import AppConfig


class ListsConfig(AppConfig):
    name = "desk.cases.lists"

    def ready(self) -> None:
        from desk.cases.lists.operations import match_after_load
        from desk.market.hooks import trades_loaded

        trades_loaded.connect(match_after_load)
