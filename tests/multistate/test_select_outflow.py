"""An outflow by the time of entry and the duration together, against quadrature of its closed-form hazard."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from actuarium import multistate
from actuarium.multistate import InflowModel, by_duration

TERM, DELTA = 3.5, np.log(1.04)


def fading(time, duration):
    return (1 + 0.2 * (time - duration)) / (1 + duration)


CASES = {
    "smooth": (by_duration(fading), lambda entry, stay: (1 + 0.2 * entry) * np.log1p(stay)),
    "jumps in time and duration": (
        by_duration(
            lambda t, d: 0.2 + 0.4 * (t >= 2) + 0.3 * (t >= 1.3) + (d < 0.25), [0.25], age_breaks=[1.3]
        ),
        lambda e, s: (
            0.2 * s + 0.4 * np.clip(e + s - 2, 0, s) + 0.3 * np.clip(e + s - 1.3, 0, s) + np.minimum(s, 0.25)
        ),
    ),
    "a jump in the time of entry": (
        by_duration(lambda t, d: 0.2 + 0.4 * (t - d >= 1.3)),
        lambda e, s: (0.2 + 0.4 * (e >= 1.3)) * s,
    ),
}


def integral(function, end, points):
    return integrate.quad(
        function, 0, end, points=[x for x in points if 0 < x < end], epsabs=0, epsrel=1e-10
    )[0]


@pytest.mark.parametrize("name", CASES)
def test_the_head_count_and_campbells_cumulants(name):
    (outflow, hazard), points = CASES[name], (1.05, 1.3, 1.75, 2, TERM - 0.25)
    model = InflowModel(lambda t: 40 + 2 * t, outflow)
    staying = integral(lambda e: (40 + 2 * e) * np.exp(-hazard(e, TERM - e)), TERM, points)
    assert_allclose(model.head_count(TERM).mean(), staying, 1e-8)

    def moment(entry, k):
        def slope(stay):
            paid = -np.expm1(-DELTA * stay) / DELTA
            return k * paid ** (k - 1) * np.exp(-DELTA * (stay + k * entry) - hazard(entry, stay))

        return (40 + 2 * entry) * integral(slope, TERM - entry, (0.25, 1.3 - entry, 2 - entry))

    cumulants = [integral(lambda entry, k=k: moment(entry, k), TERM, points) for k in (1, 2)]
    assert_allclose(model.present_value(TERM, interest=0.04).cumulants(2), cumulants, 1e-7)


def test_the_initial_stock_entered_earlier():
    count = pickle.loads(pickle.dumps(InflowModel(0, by_duration(fading)))).head_count(
        2, 100, initial_duration=[0, 1.5]
    )
    assert_allclose(count.mean(), [100 / 3, 100 * (2.5 / 4.5) ** 0.7], 1e-10)


@pytest.mark.parametrize("interest", [0, 0.04])
def test_the_law_is_that_of_the_simpler_models(interest):
    pairs = [
        (InflowModel(3, lambda t: 0.2 + 0.1 * t), lambda t, d: 0.2 + 0.1 * t),
        (InflowModel(3, lambda d: np.exp(-d), by_duration=True), lambda t, d: np.exp(-d)),
    ]
    for simple, force in pairs:
        laws = [
            model.present_value(2, interest=interest)
            for model in (simple, InflowModel(3, by_duration(force)))
        ]
        assert_allclose(laws[1].sf([2.5, 9]), laws[0].sf([2.5, 9]), 2e-6)


def test_forces_that_cannot_be_used():
    with pytest.raises(ValueError, match="list them in age_breaks"):
        InflowModel(3, by_duration(lambda t, d: 0.2 + (t > 0.23))).head_count(0.25)
    with pytest.raises(ValueError, match="at least 0, but is -"):
        InflowModel(3, by_duration(lambda t, d: 1 - d)).head_count(3)
    with pytest.raises(ValueError, match="cannot depend on the duration"):
        multistate.Model({("a", "b"): by_duration(fading)})
