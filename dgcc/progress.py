"""How library code speaks to whoever runs it."""


class Reporter:
    """Receives remarks and progress. This base says nothing; the terminal and flows subclass it."""

    def note(self, message: str) -> None:
        """Tell the user something they should know."""

    def warn(self, message: str) -> None:
        """Tell the user that something was dropped, assumed or is doubtful."""

    def advance(self, stage: str, done: float, total: float) -> None:
        """Move the progress bar named `stage`; it goes away once `done >= total`."""


SILENT = Reporter()
