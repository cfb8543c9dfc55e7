"""A test for each row of docs/claims.md that a forward model decides."""

import numpy as np
import pytest

from groundtone.ground.halfspace import body_wave_ratios, surface_motion
from groundtone.ground.transfer import sh_resonance


@pytest.mark.parametrize(("poisson", "ratio"), [(0, 0.79), (0.25, 0.68), (0.4999, 0.54)])
def test_guo_rayleigh_ratio(claims, poisson, ratio):
    assert round(claims.half_space_hv(poisson), 2) == ratio


def test_guo_body_waves_are_near_one_only_on_poisson_rock_and_as_amplitudes(claims):
    rock = body_wave_ratios(np.sqrt(3))
    assert (rock.p, rock.sv, rock.p_sv) == pytest.approx((0.90, 1.25, 1.04), abs=0.005)
    assert body_wave_ratios(claims.vp(1, 0.45)).p_sv == pytest.approx(0.67, abs=0.005)
    assert body_wave_ratios(np.sqrt(3), coherent=True).p_sv == pytest.approx(3.44, abs=0.005)


def test_body_waves_leave_the_surface_free_of_stress():
    """Against the boundary conditions solved as a linear system, past the critical angle too."""
    vp, angles = 1.9, np.radians([5, 25, 40, 70])

    def wave(p, speed, up):
        q = np.sqrt(speed**-2 - p**2 + 0j) * (-1 if up else 1)
        x, z = (speed * p, speed * q) if speed == vp else (q, -p)
        return np.array([x, z, q * x + p * z, (vp**2 - 2) * p * x + vp**2 * q * z])

    for speed, motion in zip((vp, 1), surface_motion(vp, angles), strict=True):
        for p, found in zip(np.sin(angles) / speed, motion.T, strict=True):
            incident, reflected = wave(p, speed, True), np.transpose([wave(p, vp, False), wave(p, 1, False)])
            total = incident + reflected @ np.linalg.solve(reflected[2:], -incident[2:])
            assert np.abs(found) == pytest.approx(np.abs(total[:2]))


@pytest.mark.parametrize("contrast", [1.5, 4, 8])
def test_nakamura_resonance_is_exact_without_damping(claims, contrast):
    assert sh_resonance(claims.layer(contrast, 0.45, period_s=0.4)) == pytest.approx(
        (2.5, contrast), rel=1e-4
    )


def test_damping_lowers_nakamura_amplification(claims):
    assert sh_resonance(claims.layer(4, 0.45, damping=0.02)) == pytest.approx((0.993, 3.55), rel=2e-3)


def test_nakamura_trough_and_least_group_velocity(claims):
    trough, least_group = claims.trough_and_least_group().T
    assert 1.5 < trough.min() < trough.max() < 2
    assert (least_group.min(), least_group.max()) == pytest.approx((1.68, 2.09), abs=0.01)
    assert (least_group <= 2).sum() == 41


def test_konno_window_gives_the_same_peak_at_any_period_and_parzen_does_not(claims):
    (konno_short, parzen_short), (konno_long, parzen_long) = map(claims.smoothed_peaks, (0.2, 1.0))
    assert konno_short == pytest.approx(konno_long, rel=1e-3)
    assert parzen_short > 3 * parzen_long


def test_konno_slope_is_lower_on_our_soils(claims):
    assert claims.amplification_against_konno() == pytest.approx((2.05, 0.83), abs=0.01)


def test_published_modes(claims, field):
    misses = claims.published_modes(field)
    assert len(misses) == 15
    assert max(misses) < 1e-6
