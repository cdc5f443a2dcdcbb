"""What stmod raises and warns of. Each message is complete without a traceback."""


class StudyError(ValueError):
    """Input that is wrong or ambiguous."""


class StudyWarning(UserWarning):
    """Input that is valid but probably not what was meant."""


class RunError(RuntimeError):
    """A run that cannot start or go on. The blocks it finished are kept."""
