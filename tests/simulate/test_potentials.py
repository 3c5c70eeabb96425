"""The compiled kernels against published check values and the plain sum over fibres."""

import numpy as np
import pytest

from emgbench.simulate import kernels, needle
from emgbench.simulate.diseases import DISEASES
from emgbench.simulate.lesions import afflict
from emgbench.simulate.muscle import grow_muscle
from emgbench.simulate.pool import Discharges
from emgbench.simulate.quantity import Draws
from emgbench.simulate.settings import Anatomy, Surface
from emgbench.simulate.source import LEAD_MS, Sources, superpose, wave_table
from emgbench.simulate.surface import Layers, place_channels, surface_templates
from tests.simulate import reference
from tests.simulate.reference import relative_error, straight_fibres, template_times

POINT_CHECKS = [(0.1, 2523), (0.5, 256), (1.0, 57)]


def small_muscle(disease=None):
    draw = Draws(3, ("test",))
    muscle = grow_muscle(Anatomy(units=12, area=30, density=12, size_range=4, length=70), draw)
    return afflict(muscle, DISEASES[disease].at(0.5), draw) if disease else muscle


@pytest.mark.parametrize(("distance", "microvolts"), POINT_CHECKS)
def test_the_plain_formula_gives_the_check_values(distance, microvolts):
    def field(z):
        return reference.point_field(distance, z - 20)

    times = np.arange(4, 8, 0.01)
    fibre = straight_fibres(distance, 0, start=-30.0, end=40.0)
    potential = reference.fibre_potential(fibre, 0, field, 2, times, dz=0.01)
    assert np.ptp(potential) == pytest.approx(microvolts, rel=0.01)


@pytest.mark.parametrize(("distance", "microvolts"), POINT_CHECKS)
def test_the_kernel_gives_the_check_values_for_a_point_electrode(distance, microvolts):
    out = np.zeros((1, 4000), np.float32)
    waves = wave_table(straight_fibres(distance, 0), 2, 131_072, 20)
    places = np.array([[[0, distance, 1 / (4 * np.pi * needle.RADIAL_CONDUCTIVITY)]]], np.float32)
    point = np.array([[-0.002, 0.002, 0]], np.float32)
    kernels.needle_potentials(out, np.zeros(1, np.int64), waves, places, point, needle.ANISOTROPY)
    assert np.ptp(out) == pytest.approx(microvolts, rel=0.01)


def test_the_layers_give_the_check_value():
    layers = Layers(fat=3, skin=1, skin_conductivity=1)
    assert layers.transfer(0.1, 0.1, 2) == pytest.approx(7.4349, abs=1e-4)


def test_a_disc_multiplies_the_spectrum_by_its_mean_of_a_plane_wave():
    x, z = np.mgrid[-3:3:601j, -3:3:601j]
    mean = np.cos(0.5 * x + 0.3 * z)[x**2 + z**2 <= 9].mean()
    ratio = Layers(3, 1, 1, radius=3).transfer(0.5, 0.3, 2) / Layers(3, 1, 1).transfer(0.5, 0.3, 2)
    assert ratio == pytest.approx(mean, rel=0.002)


@pytest.mark.parametrize(("disease", "steepness"), [(None, 2), ("myopathy", 1.2), ("als", 1.2)])
def test_needle_templates_are_within_2_percent_of_the_plain_sum(disease, steepness):
    muscle, rate = small_muscle(disease), 32_768
    tip = needle.Insertion(0.2, 2.6, 15, steepness, clearance=0.05, shadow=1)
    fibres = muscle.fibres.take(muscle.fibres.unit >= 0)
    by_distance = fibres.unit[np.argsort(tip.distances(fibres))]
    units = np.unique(by_distance[[0, -1]])
    discharges = Discharges(units, np.zeros(len(units)))
    _, templates = needle.needle_sources(muscle, tip, discharges, rate, np.random.default_rng(0))
    assert tip.distances(fibres).min() < needle.NEAR
    for unit, template in zip(units, templates[:, ::7, 0], strict=True):
        times, plain = template_times(templates.shape[1], rate)[::7], 0
        for number in np.flatnonzero(fibres.unit == unit):
            place = fibres.x[number], fibres.y[number], fibres.diameter[number]
            field = reference.needle_field(tip, *place)
            potential = reference.fibre_potential(fibres, number, field, steepness, times, 0.04)
            plain += (1 - fibres.blocking[number]) * potential
        assert relative_error(template, plain) < 0.02


@pytest.mark.slow
@pytest.mark.parametrize(
    ("electrode", "fat", "beside"),
    [
        (Surface(kind="array", rows=4, spacing=5, radius=0.5), 1.0, 0),
        (Surface(kind="bipolar", spacing=20, radius=4), 5.0, 25),
        (Surface(kind="grid", rows=2, columns=2, montage="monopolar"), 3.0, 2),
    ],
)
def test_surface_templates_are_within_2_percent_of_the_plain_sum(electrode, fat, beside):
    fibres, rate, units = small_muscle().fibres, 4096, np.array([0, 7])
    channels = place_channels(electrode, {"site": (beside, 15)})
    layers = Layers(fat, 1, 1, electrode.radius)
    templates = surface_templates(fibres, units, channels, layers, 1, rate)
    times, field_at = (
        template_times(templates.shape[1], rate),
        reference.surface_field(layers, channels),
    )
    for unit, template in zip(units, templates, strict=True):
        plain = sum(
            reference.fibre_potential(fibres, n, field_at(fibres.x[n], fibres.y[n]), 1, times, 0.05)
            for n in np.flatnonzero(fibres.unit == unit)
        )
        assert relative_error(template, plain) < 0.02


def test_discharges_land_between_samples():
    rate, times = 4000, np.array([-0.0031, 0.01234, 0.01301, 0.0487])

    def pulse(ms):
        return np.exp(-((ms - 5) ** 2) / 2)[:, None] * [1, -2]

    templates = pulse(np.arange(60) * 1000 / rate - LEAD_MS)[None]
    signal = superpose([Sources(templates, np.zeros(4, int), times)], 220, 2, rate)
    expected = sum(pulse((np.arange(220) / rate - time) * 1000) for time in times)
    assert relative_error(signal, expected) < 0.001
