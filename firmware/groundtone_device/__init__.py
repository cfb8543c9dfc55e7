"""The instrument: MicroPython with ulab. docs/firmware.md is the overview."""
