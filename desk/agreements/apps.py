from django.apps import AppConfig


class AgreementsConfig(AppConfig):
    name = "desk.agreements"

    def ready(self) -> None:
        from desk.agreements import operations, panels, timers
        from desk.cases import extensions
        from desk.deadlines.kinds import register

        register(*timers.KINDS)
        extensions.ruled.connect(operations.overtake)
        extensions.CASE_PANELS.append(panels.on_case)
        extensions.HOME_PANELS.append(panels.on_home)
        extensions.TIMELINE_KEYS.append(panels.timeline_keys)
