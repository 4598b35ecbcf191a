"""The error that simulations and clients share."""


class Error(Exception):
    """A call has not done all that it says.

    `kind` is "no_job", "refused" or "cancelled" if nothing has changed, "failed" if the request fired on some ranks at
    least, "ended" if the job ended first, and otherwise "unknown".
    """

    def __init__(self, message: str, kind: str = "refused") -> None:
        super().__init__(message)
        self.kind = kind
