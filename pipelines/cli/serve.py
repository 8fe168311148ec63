"""`campak serve`."""

from pathlib import Path
from typing import Annotated

from data.basics import clock
from data.basics.messages import _, joined
from pipelines.cli.shared_flags import Data, Downloads, Forecast, Number, Pricing, Reading, Text, Whole, settings_from
from pipelines.cli.terminal import say
from pipelines.cli.usage import common_flag, flag


def serve(
    *,
    cron: Annotated[Text, common_flag(_('The schedule. Default: "0 6 * * *", daily at 06:00.'))] = None,
    timezone: Annotated[Text, flag(_("The schedule's time zone. Default: Asia/Jakarta."))] = None,
    port: Annotated[Whole, flag(_("The UI's port on 127.0.0.1. Default: 4200."))] = None,
    fetch: Annotated[bool | None, common_flag(_("Download new figures before each scheduled run."))] = None,
    settle: Annotated[
        Number, flag(_("Seconds that a changed file must stay still before it is read. Default: 5."))
    ] = None,
    forecast: Forecast | None = None,
    data: Data | None = None,
    reading: Reading | None = None,
    pricing: Pricing | None = None,
    downloads: Downloads | None = None,
) -> int:
    settings = settings_from(
        forecast, data, reading, pricing, downloads, cron=cron, timezone=timezone, port=port, fetch=fetch, settle=settle
    )
    try:
        from pipelines.serving import supervisor
        from pipelines.settings import FILE_NAME

        supervisor.serve(settings, (data and data.config) or Path(FILE_NAME), _say_with_time)
    except KeyboardInterrupt:
        say(_("Stopped."))
    return 0


def _say_with_time(text: str) -> None:
    say(joined("  ", [f"{clock.now():%Y-%m-%d %H:%M:%S}", text]))
