from django.apps import AppConfig


class CasesConfig(AppConfig):
    name = "desk.cases"

    def ready(self) -> None:
        from desk.cases import fees, timers
        from desk.cases.operations import descriptions
        from desk.deadlines.kinds import register
        from desk.market.hooks import trades_loaded

        register(*timers.KINDS)
        trades_loaded.connect(descriptions.match_after_load)
        trades_loaded.connect(fees.post_fees_once_known)
