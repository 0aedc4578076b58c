from django.apps import AppConfig


class SettlementsConfig(AppConfig):
    name = "desk.settlements"

    def ready(self) -> None:
        from desk.cases import extensions
        from desk.deadlines.kinds import register
        from desk.feeds import operations as feeds
        from desk.market import hooks
        from desk.settlements import feed, model_evidence, timers
        from desk.settlements.operations import late_trades

        register(timers.KIND)
        hooks.trades_loaded.connect(late_trades.note)
        feeds.register(feed.SPREAD_QUOTES, feed.store)
        extensions.CASE_PANELS.append(model_evidence.on_case)
