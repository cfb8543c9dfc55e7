"""Errors whose message is meant for the user."""


class GroundtoneError(Exception):
    """The job could not be done. The command line prints the message and exits with `exit_code`."""

    exit_code = 1


class InputError(GroundtoneError, ValueError):
    """Bad input. The message names the file or option, and the cause."""

    exit_code = 2
