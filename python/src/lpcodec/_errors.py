"""The exceptions that say what is wrong with a file. Wrong arguments raise TypeError and ValueError."""


class FormatError(ValueError):
    """The data is not an .lpc file, or is damaged or cut short."""


class UnsupportedError(ValueError):
    """The file needs a newer version of this package."""


class LimitError(ValueError):
    """The picture or its metadata is too large."""
