"""Stand-ins for the MicroPython modules that need hardware, in Python that MicroPython can run too.

They reach the rig only through the module `chip`, which an engine supplies: see sim/chip.py.
"""
