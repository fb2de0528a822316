import numpy as np
import pytest

from calibration import DESIGNS, LEVEL


@pytest.mark.parametrize("name", DESIGNS)
def test_the_miss_rate_is_within_a_third_of_its_level(name):
    design = DESIGNS[name]
    trials = design.trials // 10
    reach = LEVEL / 3 + 2.5 * np.sqrt(LEVEL * (1 - LEVEL) / trials)
    for check, rate in design.miss_rates(trials).items():
        assert rate < LEVEL + reach, check
        assert rate > LEVEL - reach or check in design.cautious, check
