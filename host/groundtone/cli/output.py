"""Where a command's words go: with --json, stdout holds one JSON value and nothing else."""

import argparse
import json
import sys


def say(args: argparse.Namespace, text: str = "") -> None:
    print(text, file=sys.stderr if args.json else sys.stdout, flush=True)


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr, flush=True)


def emit(args: argparse.Namespace, value: object) -> None:
    if args.json:
        print(json.dumps(value, allow_nan=False), flush=True)
