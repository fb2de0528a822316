"""Measures how often the independence tests reject at the 5% level, without and with common shocks."""

import numpy as np

from actuarium import arrivals

PERIOD, MEANS, RUN_IN = 1600, (32, 32), 2000
PAIRS = {0: 4000, 0.2: 1000, 0.5: 1000}


def two_trains(rng: np.random.Generator, shape: int, shocks: float) -> list[np.ndarray]:
    """A shock moves an event of the second train to within a day after the nearest one of the first."""
    first, second = (rng.gamma(shape, mean / shape, 400).cumsum() - RUN_IN for mean in MEANS)
    nearest = first[abs(second[:, None] - first).argmin(axis=1)] + rng.random(len(second))
    second = np.sort(np.where(rng.random(len(second)) < shocks, nearest, second))
    return [train[(train > 0) & (train < PERIOD)] for train in (first, second)]


def p_value(form: str, rng: np.random.Generator, shape: int, shocks: float) -> float:
    trains = two_trains(rng, shape, shocks)
    if form == "samples":
        x, y = (np.diff(two_trains(rng, shape, shocks)[k]) for k in (0, 1))
        return arrivals.independence_test(
            x, y, np.diff(np.sort(np.concatenate(trains)))[:50], rng, simulations=199
        ).pvalue
    first, second = map(np.floor, trains) if form == "days" else trains
    return arrivals.independence_test_from_times(first, second, rng, simulations=199).pvalue


def main() -> None:
    rng = np.random.default_rng(0)
    print("form", "shape", *(f"shocks={share}" for share in PAIRS))
    for form in ("samples", "times", "days"):
        for shape in (1, 2, 5):
            rates = (
                np.mean([p_value(form, rng, shape, share) <= 0.05 for _ in range(n)])
                for share, n in PAIRS.items()
            )
            print(form, shape, *(f"{rate:.1%}" for rate in rates), flush=True)


if __name__ == "__main__":
    main()
