"""Redraw the pictures under boards/ from the netlist and the wiring tables: python scripts/draw_boards"""

from pathlib import Path

import schematic
import wiring

BOARDS = Path(__file__).resolve().parents[2] / "boards"


def main() -> None:
    netlist = (BOARDS / "front-end" / "front-end.cir").read_text(encoding="utf-8")
    pictures = {"front-end/schematic.svg": schematic.draw(netlist)}
    for name, header in wiring.HEADERS.items():
        page = (BOARDS / name / "README.md").read_text(encoding="utf-8")
        pictures[f"{name}/wiring.svg"] = wiring.draw(page, header)
    for path, svg in pictures.items():
        (BOARDS / path).write_text(svg, encoding="utf-8")
        print(BOARDS / path)


if __name__ == "__main__":
    main()
