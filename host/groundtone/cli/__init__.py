"""The `groundtone` command.

Each command is a module here with `configure(parser)` and `run(args) -> int`. Only the chosen one is
imported, so that no command pays for another's libraries.
"""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from groundtone import __version__
from groundtone.errors import GroundtoneError

_COMMANDS = {
    "demo": "record a modelled site on the simulated instrument",
    "sim": "run the firmware on simulated hardware",
    "install": "put the firmware on a Pico or an ESP32",
    "status": "show what the instrument is doing",
    "record": "start a recording",
    "stop": "stop the recording and show its result",
    "watch": "follow a recording window by window",
    "list": "list the instrument's recordings",
    "download": "fetch the recordings that are new",
    "config": "show or change the instrument's settings",
    "calibrate": "measure the geophones by a release test",
    "selftest": "check a board's analysis against the host's",
    "hv": "compute H/V from recordings",
    "survey": "map many sites: periods, amplification, Kg, depth and sections",
    "array": "measure Rayleigh-wave dispersion with an array of stations",
    "model": "compute what a layered ground model predicts",
    "invert": "find Vs profiles from dispersion and H/V, at a site or under a survey",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = [*(sys.argv[1:] if argv is None else argv)]  # `list` is a command's module here
    parser = argparse.ArgumentParser(prog="groundtone", description="Site periods by the H/V method.")
    parser.add_argument("--version", action="version", version=f"groundtone {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:
            module = importlib.import_module(f"groundtone.cli.{name}")
            module.configure(command)
            command.add_argument("--json", action="store_true", help="print one JSON value on stdout")
            command.set_defaults(run=module.run)
    args = parser.parse_args(words)
    try:
        return int(args.run(args))
    except GroundtoneError as error:
        print(f"groundtone {args.command}: {error}", file=sys.stderr)
        return error.exit_code
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"groundtone {args.command}: {place}{error.strerror or error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
