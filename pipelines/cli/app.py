"""`campak app`."""

from pathlib import Path
from typing import Annotated

from data.basics.messages import _
from pipelines.cli.shared_flags import Config, Language, Whole, settings_from
from pipelines.cli.terminal import say
from pipelines.cli.usage import flag


def app(
    *,
    port: Annotated[Whole, flag(_("The app's port on 127.0.0.1. Default: any that is free."))] = None,
    browser: Annotated[bool, flag(_("Open the app in the browser (the default)."), show_default=False)] = True,
    prefect: Annotated[
        bool | None, flag(_("Run as a Prefect flow (the default). --no-prefect runs the same steps with no server."))
    ] = None,
    config: Config = None,
    lang: Language = None,
) -> int:
    from pipelines.settings import FILE_NAME

    settings_from(config=config, lang=lang, port=port)
    try:
        from pipelines.app.starting import serve
        from pipelines.app.workspace import Workspace

        serve(Workspace(config or Path(FILE_NAME), flags={"lang": lang, "prefect": prefect}), port or 0, browser, say)
    except KeyboardInterrupt:
        say(_("Stopped."))
    return 0
