"""The simulated instrument: the rig of modelled parts, and the engines that run the firmware on it."""
