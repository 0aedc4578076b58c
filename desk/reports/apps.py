from django.apps import AppConfig


class ReportsConfig(AppConfig):
    name = "desk.reports"

    def ready(self) -> None:
        from desk.accounts.hooks import rights_changed
        from desk.reports.operations import end_feed

        rights_changed.connect(end_feed)
