from django.apps import AppConfig


class PositionsConfig(AppConfig):
    name = "desk.oversight.positions"

    def ready(self) -> None:
        from desk.feeds.operations import register
        from desk.oversight.positions import feed, operations

        register(feed.POSITIONS, operations.store)
