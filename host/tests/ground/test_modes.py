"""Modes, their medium response and the ratios, against closed forms and other routes to the same number."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundtone.ground import Model
from groundtone.ground.modes import ellipticity, love_modes, rayleigh_modes
from groundtone.ground.ratios import diffuse_powers, surface_powers
from groundtone.ground.response import respond


def model_of(*layers):
    return Model(*zip(*[(*layer, 0.02) for layer in layers], strict=True))


SOFT, ROCK = (20, 1400, 180, 1800), (0, 2400, 900, 2200)
SITE = model_of(SOFT, ROCK)
BURIED = model_of((8, 700, 350, 1900), (6, 1400, 110, 1700), ROCK)
GRID = np.geomspace(0.7, 40, 25)


def test_love_modes_of_one_layer_match_the_closed_form():
    modes = love_modes(SITE, GRID)
    assert np.isfinite(modes.phase_m_s).sum(axis=0) == pytest.approx(
        1 + np.floor(40 * GRID * np.sqrt(180**-2 - 900**-2))
    )
    c, omega = modes.phase_m_s, 2 * np.pi * GRID
    inside, below = omega * np.sqrt(180**-2 - c**-2), omega * np.sqrt(c**-2 - 900**-2)
    soft, rock = 1800 * 180**2, 2200 * 900**2
    exists = np.isfinite(c)
    assert (soft * inside * np.tan(20 * inside) / (rock * below))[exists] == pytest.approx(1, rel=1e-6)
    upper, lower = 10 + np.sin(40 * inside) / (4 * inside), np.cos(20 * inside) ** 2 / (2 * below)
    stiffness, mass = soft * upper + rock * lower, 1800 * upper + 2200 * lower
    assert (modes.horizontal * 2 * stiffness)[exists] == pytest.approx(1, rel=1e-4)
    assert modes.group_m_s[exists] == pytest.approx((stiffness / mass / c)[exists], rel=1e-4)


@pytest.mark.parametrize("model", [SITE, BURIED])
def test_rayleigh_medium_response_predicts_the_effect_of_a_load(model):
    """By Rayleigh's principle, a skin of mass m on the surface adds ω c m (A + A χ²) to the wavenumber."""
    top = [column[0] for column in (model.vp_m_s, model.vs_m_s, model.density_kg_m3)]
    rest = list(zip(model.thickness_m, model.vp_m_s, model.vs_m_s, model.density_kg_m3, strict=True))
    heavy = (1e-4, top[0] / 2, top[1] / 2, 4 * top[2])
    bare, loaded = (rayleigh_modes(model_of(skin, *rest), GRID[:18], 2) for skin in ((1e-4, *top), heavy))
    expected = 2 * np.pi * GRID[:18] * bare.phase_m_s * 3e-4 * top[2] * (bare.vertical + bare.horizontal)
    assert loaded.wavenumber - bare.wavenumber == pytest.approx(expected, rel=5e-3, nan_ok=True)


def test_rayleigh_group_velocity_is_the_slope_of_the_dispersion():
    below, at, above = (rayleigh_modes(SITE, GRID * factor, 3) for factor in (1 - 1e-5, 1, 1 + 1e-5))
    assert at.group_m_s == pytest.approx(
        4e-5 * np.pi * GRID / (above.wavenumber - below.wavenumber), rel=1e-3, nan_ok=True
    )


def test_ellipticity_from_above_agrees_with_the_residues_from_below():
    modes = rayleigh_modes(SITE, GRID, 2)
    for phase, ratio in zip(modes.phase_m_s, np.sqrt(modes.horizontal / modes.vertical), strict=True):
        assert np.abs(ellipticity(SITE, GRID, phase)) == pytest.approx(ratio, rel=1e-5, nan_ok=True)


def test_two_like_slow_layers_give_pairs_of_modes_too_close_for_fixed_steps():
    stiff, slow = (5, 1000, 500, 1900), (5, 400, 120, 1700)
    one, two = (model_of((30, *stiff[1:]), *[slow, stiff] * count, ROCK) for count in (1, 2))
    single, pair = (rayleigh_modes(model, np.array([45.0]), 2).phase_m_s[:, 0] for model in (one, two))
    assert 0 < pair[1] - pair[0] < 0.05
    assert pair == pytest.approx([single[0]] * 2, rel=1e-3)


@given(
    st.lists(st.tuples(st.floats(0.05, 30), st.floats(80, 700), st.floats(1.5, 8)), min_size=1, max_size=5)
)
def test_cutting_the_layers_in_two_changes_no_mode(rows):
    layers = [(h, ratio * vs, vs, 1600 + vs / 2) for h, vs, ratio in rows]
    halves = [(share * h, *rest) for h, *rest in layers for share in (0.3, 0.7)]
    for find in (rayleigh_modes, love_modes):
        whole, cut = (find(model_of(*each, ROCK), GRID[::6], 4).phase_m_s for each in (layers, halves))
        assert np.isfinite(whole[0]).all()
        assert cut == pytest.approx(whole, rel=1e-5, nan_ok=True)


def test_horizontal_forces_set_the_ratio_of_rayleigh_to_love_waves():
    grid = np.geomspace(1.5, 3, 12)
    powers = surface_powers(rayleigh_modes(SITE, grid), love_modes(SITE, grid), 0.6)
    assert np.sqrt(powers.rayleigh / powers.love) == pytest.approx(0.6)
    assert powers.hv_surface == pytest.approx(powers.hv_rayleigh * np.hypot(1, 1 / 0.6))


def test_multi_mode_ratio_against_the_formula_in_ellipticities():
    grid = np.array([9.0])
    rayleigh, love = rayleigh_modes(SITE, grid), love_modes(SITE, grid)
    chi = np.array([ellipticity(SITE, grid, phase) for phase in rayleigh.phase_m_s])
    q, love_sum = (
        (rayleigh.vertical / rayleigh.wavenumber) ** 2,
        ((love.horizontal / love.wavenumber) ** 2).sum(),
    )
    half_alpha_squared = (q * chi**2).sum() / (0.49 * love_sum - (q * chi**4).sum())
    g = q * (1 + half_alpha_squared * chi**2)
    assert len(chi) > 2
    assert half_alpha_squared > 0
    assert surface_powers(rayleigh, love).hv_rayleigh == pytest.approx(np.sqrt((g * chi**2).sum() / g.sum()))


def test_a_half_space_has_no_love_wave_and_one_ratio():
    rock = model_of((0, 1000 * np.sqrt(3), 1000, 2500))
    rayleigh, love = rayleigh_modes(rock, GRID), love_modes(rock, GRID)
    assert rayleigh.phase_m_s == pytest.approx(919.402, rel=1e-6)
    assert np.isnan(love.phase_m_s).all()
    for powers in (surface_powers(rayleigh, love), diffuse_powers(rayleigh, love)):
        assert powers.hv_surface == pytest.approx(0.68125, rel=1e-4)


def test_a_mode_trapped_in_a_slow_layer_shortens_no_curve():
    response = respond(BURIED, np.geomspace(1, 150, 30))
    assert all(np.isfinite(curve).all() for name, curve in response.curves.items() if name != "konno_rb")
    assert "trapped" in response.warnings[0]
    strongest = np.nanargmax(response.rayleigh.vertical[:, -1])
    assert strongest > 5
    assert response.rayleigh.phase_m_s[strongest, -1] == pytest.approx(
        0.9325 * 350, rel=1e-3
    )  # the crust's own wave


def test_a_stiff_layer_on_a_soft_half_space_loses_its_mode_and_says_so():
    response = respond(model_of((10, 1200, 600, 2000), (0, 600, 300, 1800)), GRID)
    missing = np.isnan(response.rayleigh.phase_m_s[0])
    assert not missing[0]
    assert missing[-1]
    assert (np.isnan(response.curves["hv_surface"]) == missing).all()
    assert f"no Rayleigh mode exists at {missing.sum()} frequencies" in response.warnings[0]
    assert response.resonance is None
