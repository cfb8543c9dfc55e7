"""Reading and writing three-component recordings."""

from groundtone.records.export import write_sac, write_saf
from groundtone.records.find import find_recordings
from groundtone.records.reader import read
from groundtone.records.recording import Position, Recording, Segment

__all__ = ["Position", "Recording", "Segment", "find_recordings", "read", "write_sac", "write_saf"]
