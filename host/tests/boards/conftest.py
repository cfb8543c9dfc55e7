"""Readers of what is committed under boards/, and a runner for ngspice."""

import os
import re
import shutil
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest

from groundtone.resources import BOARDS


def read_table(folder, heading):
    """The first table under a heading of a folder's README, as a list of rows."""
    section = (BOARDS / folder / "README.md").read_text(encoding="utf-8").split(f"\n## {heading}\n")[1]
    lines = re.search(r"(?m)(^\|.*\n)+", section).group().splitlines()
    names, _, *rows = [[cell.strip() for cell in line[1:-1].split("|")] for line in lines]
    return [dict(zip(names, row, strict=True)) for row in rows]


@dataclass
class Drawing:
    nets: set  # each a frozenset of (part, pin) and of the net labels on it
    texts: dict  # part: the texts that it shows


def _points(text):
    return [tuple(map(float, pair.split(","))) for pair in text.split()]


def _on(point, a, b):
    assert a[0] == b[0] or a[1] == b[1], "wires are horizontal or vertical"
    return all(min(a[i], b[i]) <= point[i] <= max(a[i], b[i]) for i in (0, 1))


def trace(svg):
    """Follow a drawing's wires as a reader would: what ends or turns on a wire is joined to it."""
    root = ElementTree.fromstring(svg)
    groups, texts, at = {}, defaultdict(list), defaultdict(list)

    def join(items):
        merged = set(items).union(*(groups.get(item, ()) for item in items))
        groups.update(dict.fromkeys(merged, merged))

    for part in root.iterfind(".//*[@data-part]"):
        texts[part.get("data-part")] += [text.text for text in part.iterfind("{*}text")]
        for pin in part.iterfind("*[@data-pin]"):
            at[_points(pin.get("points"))[-1]].append((part.get("data-part"), pin.get("data-pin")))
    for label in root.iterfind(".//*[@data-at]"):
        at[_points(label.get("data-at"))[0]].append(label.text)
    wires = [_points(wire.get("points")) for wire in root.iterfind(".//*[@class='wire']")]
    points = set(at).union(*wires)
    for wire in wires:
        join([point for a, b in pairwise(wire) for point in points if _on(point, a, b)])
    for point, items in at.items():
        join([point, *items])
    return Drawing({frozenset(group - points) for group in groups.values()}, dict(texts))


@pytest.fixture(scope="session")
def table():
    return read_table


@pytest.fixture(scope="session")
def drawing():
    return lambda path: trace((BOARDS / path).read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def ngspice():
    """Run ngspice on a deck beside the netlist, and return what it printed."""
    if not shutil.which("ngspice"):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("ngspice is not installed")

    def run(deck):
        done = subprocess.run(
            ["ngspice", "-b", "-n"],
            input=deck,
            cwd=BOARDS / "front-end",
            capture_output=True,
            text=True,
            timeout=120,
            env={**os.environ, "OMP_NUM_THREADS": "1"},
        )
        output = done.stdout + done.stderr
        assert done.returncode == 0, output
        assert not re.search(r"(?i)error|aborted|too small", output), output
        return done.stdout

    return run


@pytest.fixture
def simulate(ngspice, tmp_path):
    """Run analyses. Each is (commands, vectors) and gives rows: the sweep, then the vectors."""

    def run(circuit, *analyses):
        control = ["set wr_singlescale", "set numdgt=12", "set num_threads=1"]
        for number, (commands, vectors) in enumerate(analyses):
            control += [commands, f"wrdata {tmp_path}/{number}.txt {vectors}"]
        ngspice("\n".join(["test", circuit, ".control", *control, "quit", ".endc", ".end", ""]))
        return [np.loadtxt(tmp_path / f"{number}.txt", ndmin=2).T for number in range(len(analyses))]

    return run
