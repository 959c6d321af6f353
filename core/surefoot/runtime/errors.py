"""The errors that Surefoot raises on purpose."""


class SurefootError(Exception):
    """Base of every error that Surefoot raises on purpose. The message is meant for users."""


class InputError(SurefootError, ValueError):
    """A file, an argument or an edit that cannot be accepted.

    It is a ValueError so that msgspec adds the place in the file when a field raises it.
    """


class CancelledError(SurefootError):
    """The work was cancelled before it had anything to return."""

    def __init__(self) -> None:
        super().__init__("Cancelled.")
