"""The command that runs the server."""

import logging
import sys
from typing import Any

import click
from click.core import ParameterSource

from fmatch.options import LanguageOptions
from fmatch.server.run import ServeOptions, run_server
from fmatch.workflows.options import LosslessOptions

from ..console import ServerHandler
from ..flags import config_flag, flags_of


@click.command()
@click.argument("indexes", metavar="INDEX...", nargs=-1, required=True)
@flags_of(ServeOptions)
@click.option(
    "--allow-origin", metavar="ORIGIN", multiple=True, help="Let pages of this site, or of any ('*'), call the server."
)
@click.option(
    "--allow-host", metavar="NAME", multiple=True, help="Accept this name in the Host header, as behind a proxy."
)
@flags_of(LanguageOptions)
@flags_of(LosslessOptions)
@config_flag
def serve(indexes: tuple[str, ...], **options: Any) -> None:
    """Serve indexes to translation tools and to a browser.

    Speaks the tmserver protocol of Weblate, Virtaal and Pootle, and picks up changes to the indexes.
    The language flags are for an index that names none. The look-up flags are the defaults of /match, and hold for
    tmserver clients too, except -n. Their least similarity is 70% unless -f is given.
    """
    sys.setswitchinterval(0.001)  # so that a thread with much Python to run delays the others less
    if click.get_current_context().get_parameter_source("threshold") == ParameterSource.DEFAULT:
        del options["threshold"]  # tmserver then has a default of its own
    logging.getLogger("fmatch").handlers = [ServerHandler()]
    run_server(indexes, options.pop("allow_origin"), options.pop("allow_host"), options, is_supervised=True)
