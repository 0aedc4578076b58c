from django.apps import AppConfig


class MessagingConfig(AppConfig):
    name = "desk.oversight.messaging"

    def ready(self) -> None:
        from desk.feeds.operations import register
        from desk.oversight.messaging import feed

        register(feed.MESSAGES, feed.store)
