"""`groundtone hv`: H/V of recordings on disk."""

import argparse
from pathlib import Path

from groundtone.cli.output import emit, say
from groundtone.hv import analyse
from groundtone.records import read


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")


def run(args: argparse.Namespace) -> int:
    results = [analyse(read([path])) for path in args.files]
    for result in results:
        peak = f"f0 {result.f0_hz:.3f} Hz, amplitude {result.amplitude:.2f}" if result.f0_hz else "no peak"
        say(args, f"{result.name}: {peak}, {result.verdict} ({result.windows_used}/{result.windows_total})")
    emit(args, [result.to_json() for result in results])
    return 0
