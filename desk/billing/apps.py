from django.apps import AppConfig


class BillingConfig(AppConfig):
    name = "desk.billing"

    def ready(self) -> None:
        from desk.billing import timers
        from desk.deadlines.kinds import register

        register(*timers.KINDS)
