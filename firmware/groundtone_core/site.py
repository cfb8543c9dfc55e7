"""What a peak says of the site (Nakamura 2000)."""


def vulnerability_index(f0_hz: float, amplitude: float) -> float:
    """Kg = A0² / F0, in seconds (eq. 10)."""
    return amplitude**2 / f0_hz


def bedrock_depth_m(f0_hz: float, vs_m_s: float) -> float:
    """A quarter of the shear wavelength in the soft layer: h = Cs / 4 F0."""
    return vs_m_s / (4 * f0_hz)
