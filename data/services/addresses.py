"""The addresses of the two data services."""

from pydantic import Field

from data.config import Checked


class Services(Checked):
    """Where to download from, and how patiently."""

    world_bank_url: str = Field(default="https://api.worldbank.org/v2", pattern=r"^https?://[^\s/]+\S*$")
    who_url: str = Field(default="https://ghoapi.azureedge.net/api", pattern=r"^https?://[^\s/]+\S*$")
    timeout: float = Field(default=30, gt=0)
    retries: int = Field(default=3, ge=0, le=10)
