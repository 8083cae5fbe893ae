"""The `relaxgeo` command, and its exit codes."""

import os
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module

import click

from .. import __version__
from ..effort import collector_paused
from ..errors import RelaxgeoError
from ..reformulate.catalogue import METHODS
from ..rewrite.catalogue import NESTED, REWRITES
from .terminal import BAD_INPUT, INTERRUPTED, OUR_FAULT, exit_code, say, watched

COMMANDS = (
    *("advise", "area", "check", "diagnose", "examples", "export", "plot"),
    *("recover", "scan", "solve", "tighten", "verify", "volume"),
)


class Commands(click.Group):
    """Each command has a module of its name, which loads only when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # For a name that is mistyped, click needs all of them to suggest the nearest.
        with collector_paused():
            for name in [cmd_name] if cmd_name in COMMANDS else COMMANDS:
                self.add_command(getattr(import_module(f".commands.{name}", __package__), name))
        return super().get_command(ctx, cmd_name)


def _catalogue() -> str:
    methods = {name: method.summary for name, method in METHODS.items()}
    forms = {NESTED: "as it is written"} | {r.form: r.summary for r in REWRITES.values() if r.form}
    return "\n\n".join(
        "\n".join([f"\b\n{title}:", *(f"  {name:14}{text}" for name, text in table.items())])
        for title, table in (("Methods, for -f METHOD:FORM", methods), ("Forms", forms))
    )


@click.group(
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=_catalogue(),
)
@click.version_option(__version__, prog_name="relaxgeo")
def relaxgeo() -> None:
    """The exact geometry of the relaxations of disjunctive programs.

    A Python model file gets run, so use only files that you trust.

    \b
    Try:  relaxgeo area example41.py
          relaxgeo diagnose YOUR_MODEL
          relaxgeo advise YOUR_MODEL
    """


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and give its exit code."""
    try:
        with watched():
            return int(relaxgeo.main(arguments, "relaxgeo", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except RelaxgeoError as error:
        say(f"error: {error}")
        return exit_code(error)
    except (KeyboardInterrupt, click.Abort):
        say("Interrupted.")
        return INTERRUPTED
    except MemoryError:
        say("error: The memory ran out. Try a smaller instance of the model.")
        return 3
    except Exception:
        say(
            traceback.format_exc()
            + "This is a fault in relaxgeo. Please report it, with the model."
        )
        return OUR_FAULT


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    code = run()
    if code == INTERRUPTED:
        sys.stdout.flush()
        os._exit(code)  # an LP may still be running in its thread
    sys.exit(code)
