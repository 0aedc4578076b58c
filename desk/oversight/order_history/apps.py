from django.apps import AppConfig


class OrderHistoryConfig(AppConfig):
    name = "desk.oversight.order_history"

    def ready(self) -> None:
        from desk.attachments import hooks
        from desk.cases import extensions
        from desk.oversight.order_history import operations, panels, scrubbing

        hooks.SCRUBBERS.append(scrubbing.without_secrets)
        hooks.attached.connect(operations.take_in)
        extensions.CASE_PANELS.append(panels.on_case)
