class Refused(Exception):
    """An operation declined to act and changed nothing. The message is written for the user.

    `field` names the form field at fault, where there is one.
    """

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field
