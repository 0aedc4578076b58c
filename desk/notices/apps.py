from django.apps import AppConfig


class NoticesConfig(AppConfig):
    name = "desk.notices"

    def ready(self) -> None:
        from desk.accounts.hooks import private_mail
        from desk.notices.operations import send_private

        private_mail.connect(send_private)
