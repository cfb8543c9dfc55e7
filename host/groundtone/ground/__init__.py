"""Layered ground models."""

from groundtone.ground.layers import Model, read_model
from groundtone.ground.transfer import p_transfer, sh_transfer

__all__ = ["Model", "p_transfer", "read_model", "sh_transfer"]
