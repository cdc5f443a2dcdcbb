"""What stmod raises and warns of. Each message is complete without a traceback."""


class StudyError(ValueError):
    """Input that is wrong or ambiguous."""


class KeyFault(StudyError):
    """Wrong input, with the keys that lead to it, so that its line in a file can be found."""

    def __init__(self, message: str, location: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.location = location


class StudyWarning(UserWarning):
    """Input that is valid but probably not what was meant."""


class RunError(RuntimeError):
    """A run that cannot start or go on. The blocks it finished are kept."""
