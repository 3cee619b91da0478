"""The exceptions."""


class FormatError(ValueError):
    """Bytes or text that are not a form of a set."""


class RangeError(ValueError, OverflowError):
    """A member that does not fit its type, or more members than a set can hold."""
