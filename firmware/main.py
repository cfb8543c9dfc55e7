"""Build the board from its profile and run the instrument."""

import json

from groundtone_device.app import App
from groundtone_device.board import Board

with open("/profile.json") as file:
    profile = json.load(file)
App(Board(profile)).run()
