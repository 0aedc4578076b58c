from django.apps import AppConfig


class OperatorsConfig(AppConfig):
    name = "desk.oversight.operators"

    def ready(self) -> None:
        from desk.cases import extensions
        from desk.oversight.operators import panels

        extensions.CASE_PANELS.append(panels.on_case)
