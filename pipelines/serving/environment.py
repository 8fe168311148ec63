"""Prefect's environment. Import this before Prefect, which reads it once."""

import os
import urllib.request

from estimators.cache import cache_folder

_DEFAULTS = {
    # No contact with outside hosts.
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    # Logs go to the server and its UI, and the terminal keeps the summary.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}


def _spare_this_machine() -> None:
    """An office proxy must not be asked for this machine's own server.

    On Windows and macOS any proxy variable hides the system's settings, so those are copied into variables first.
    """
    proxies = urllib.request.getproxies()
    exempt = proxies.pop("no", "")
    if proxies and exempt != "*":
        for scheme, address in proxies.items():
            os.environ.setdefault(f"{scheme}_proxy", address)
        os.environ["no_proxy"] = ",".join(dict.fromkeys(filter(None, [*exempt.split(","), "127.0.0.1"])))


def _ignore_saved_settings() -> None:
    """Prefect would take a server from a saved profile, or from a file in the working folder."""
    home = cache_folder() / "prefect"
    os.environ.pop("PREFECT_PROFILE", None)
    os.environ.update(PREFECT_API_URL="", PREFECT_API_KEY="", PREFECT_HOME=str(home))
    os.environ["PREFECT_PROFILES_PATH"] = str(home / "no-profiles.toml")


NAMED_SERVER = os.environ.get("PREFECT_API_URL", "")
os.environ.update(_DEFAULTS | dict(os.environ))
os.environ["PREFECT_SERVER_EPHEMERAL_ENABLED"] = "false"  # that server would have no secret
_spare_this_machine()
if not NAMED_SERVER:
    _ignore_saved_settings()
