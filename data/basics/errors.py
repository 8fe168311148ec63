"""The one error that means "the input must change"."""


class InputError(ValueError):
    """Bad input or usage. The message names the cause and the remedy; the command line exits 2.

    It is a `ValueError`, and `str(error)` is always English.
    """


class Disagreement(InputError):
    """Two tables of equal rank give one figure differently. `sources` are their names."""

    sources: tuple[str, ...] = ()

    def between(self, *sources: str) -> "Disagreement":
        self.sources = sources
        return self
