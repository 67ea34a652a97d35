"""The errors of every package."""


class ShiftrelayError(Exception):
    """An error whose message names the file, the place and the cause."""

    exit_status = 2


class RecordError(ShiftrelayError):
    """A record cannot be read, or does not hold what the job needs."""


class SettingsError(ShiftrelayError):
    """A settings file or image is invalid, or asks for what the relay cannot do."""


class InvalidSettings(SettingsError, ValueError):
    """Settings that a program made are invalid."""


class SampleError(ShiftrelayError, ValueError):
    """What was given to the relay is no array of ADC counts."""


class OutputError(ShiftrelayError):
    """An output file cannot be written."""


class LinkError(ShiftrelayError):
    """The serial link or the board behind it failed."""

    exit_status = 3


class ToolchainError(ShiftrelayError):
    """The compiler or emulator is missing, or failed."""

    exit_status = 3
