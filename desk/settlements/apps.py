from django.apps import AppConfig


class SettlementsConfig(AppConfig):
    name = "desk.settlements"

    def ready(self) -> None:
        from desk.cases import extensions
        from desk.deadlines.kinds import register
        from desk.settlements import model_evidence, timers

        register(timers.KIND)
        extensions.CASE_PANELS.append(model_evidence.on_case)
