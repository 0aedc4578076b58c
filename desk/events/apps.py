from django.apps import AppConfig


class EventsConfig(AppConfig):
    name = "desk.events"

    def ready(self) -> None:
        from desk.cases import extensions
        from desk.events import panels

        extensions.HOME_PANELS.append(panels.on_home)
