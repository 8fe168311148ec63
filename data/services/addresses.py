"""The addresses of the data services."""

from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from data.basics.messages import _
from data.notation.config import Checked


def _with_a_valid_port(address: str) -> str:
    try:
        _port = urlsplit(address).port
    except ValueError:
        raise ValueError(
            _('"{address}" is not an address. Check its host, and that its port is a number.', address=address)
        ) from None
    return address


Address = Annotated[str, Field(pattern=r"^https?://[^\s/]+\S*$"), AfterValidator(_with_a_valid_port)]
WHO_DATABASE = "https://xmart-api-public.who.int/WIISE"
WHO_OBSERVATORY = "https://ghoapi.azureedge.net/api"


class Services(Checked):
    """Where to download from, and how patiently."""

    world_bank_url: Address = "https://api.worldbank.org/v2"
    who_database_url: Address = WHO_DATABASE
    who_url: Address = WHO_OBSERVATORY
    timeout: float = Field(default=30, gt=0)
    retries: int = Field(default=3, ge=0, le=10)

    @property
    def who_services(self) -> list[str]:
        """WHO's services in the order to try them.

        Someone who names a mirror of one does not expect a call to the other.
        """
        moved = {"database": self.who_database_url != WHO_DATABASE, "observatory": self.who_url != WHO_OBSERVATORY}
        return [name for name in moved if moved[name]] or list(moved)
