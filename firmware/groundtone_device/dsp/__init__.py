"""H/V with ulab.

Long work is written as generators, so that the buttons, the display and the port are served between steps.
Each takes `pace(us)` and calls it before ulab calls that may hold an ESP32 for that long.
"""
