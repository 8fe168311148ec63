"""The one place where the date and the time enter the program."""

from datetime import date, datetime, tzinfo


def now(zone: tzinfo | None = None) -> datetime:
    """Return the present time in `zone`, or else on this machine's clock."""
    return datetime.now(zone)


def today() -> date:
    return now().date()
