"""The faults that a user can mend. The command line shows them without a traceback."""

from os import PathLike


class DataError(ValueError):
    """A file or folder that cannot be used. Exit status 1.

    Args:
        where: The file, folder or record at fault.
        cause: What is wrong with it.

    >>> error = DataError("ward.csv", "it states no sampling rate")
    >>> error.where, error.cause
    ('ward.csv', 'it states no sampling rate')
    """

    def __init__(self, where: str | PathLike[str], cause: str) -> None:
        super().__init__(where, cause)
        self.where = str(where)
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.where}: {self.cause}"


class UsageError(ValueError):
    """Options or settings that make no sense. Exit status 2."""


class DataWarning(UserWarning):
    """Data that was used, but that its owner should look at.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", DataWarning)  # or "error", to stop at the first
    ...     warnings.warn("lead V3 is flat", DataWarning)
    """


class Note(str):
    """A warning's text that knows its kind, so that warnings of one kind can be counted."""

    kind: str

    @classmethod
    def of(cls, kind: str, text: str) -> "Note":
        note = cls(text)
        note.kind = kind
        return note
