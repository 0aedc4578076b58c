from django.apps import AppConfig


class OversightConfig(AppConfig):
    name = "desk.oversight"

    def ready(self) -> None:
        from desk.market import hooks
        from desk.oversight import backlog

        hooks.trades_loaded.connect(backlog.add)
        hooks.conditions_changed.connect(backlog.after_conditions)
        hooks.settlements_changed.connect(backlog.after_settlements)
        hooks.calendar_changed.connect(backlog.after_closure)
