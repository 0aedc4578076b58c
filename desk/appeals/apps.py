from django.apps import AppConfig


class AppealsConfig(AppConfig):
    name = "desk.appeals"

    def ready(self) -> None:
        from desk.appeals import panels, timers
        from desk.appeals.operations.decision import end_moot
        from desk.cases import extensions
        from desk.deadlines.kinds import register

        register(timers.KIND)
        extensions.ruled.connect(end_moot)
        extensions.CASE_PANELS.append(panels.on_case)
        extensions.HOME_PANELS.append(panels.on_home)
        extensions.TIMELINE_KEYS.append(panels.timeline_keys)
