"""What holds across the subjects: instruction sets, the cost of one call, and accuracy."""

from typing import Any

import mpmath
import numpy as np

import actuarium
from actuarium import _core, arrivals, claims, experience, life, multistate

from . import arrivals as arrivals_suite
from . import claims as claims_suite
from . import experience as experience_suite
from . import life as life_suite
from . import multistate as multistate_suite

KERNELS = {
    "risk groups": (claims_suite.RiskGroups, 2000),
    "bessel": (claims_suite.BesselDensity, 10**6),
    "convolution power": (claims_suite.ConvolutionPower, 1000),
    "exponential fit": (claims_suite.ExponentialFit, 10**4),
    "poisson binomial": (claims_suite.UnlikeRisks, "count", 10**6),
    "annuities": (life_suite.Policies, "law", "actuarium", 10**6),
    "moment products": (experience_suite.MomentProducts, 5000),
    "projection": (multistate_suite.Projection, "probabilities", "rated", 10**4),
    "erlang": (arrivals_suite.ErlangIntegrals, "3", 10**6),
}


class InstructionSets:
    params = [list(KERNELS), ["baseline", "avx2", "avx512"]]
    param_names = ["kernel", "set"]

    def setup(self, kernel: str, name: str) -> None:
        available: Any = actuarium.build_info()["simd_available"]
        if name not in available:
            raise NotImplementedError  # asv skips it
        _core.use_instruction_set(available.index(name))
        kind, *params = KERNELS[kernel]
        self.kernel = kind()
        self.kernel.setup(*params, 1)

    def time_run(self, *_: str) -> None:
        self.kernel.run()


class OneCall:
    def setup(self) -> None:
        self.amount, self.law = claims.Lognormal(0, 1), life.Makeham(2e-4, 3e-6, 1.12)

    def time_cdf(self) -> None:
        self.amount.cdf(2.0)

    def time_ppf(self) -> None:
        self.amount.ppf(0.9)

    def time_q(self) -> None:
        self.law.q(40.0)

    def time_erlang_integrals(self) -> None:
        arrivals.erlang_integrals(30.0, 2, 0.06)

    def timeraw_import_claims(self) -> tuple[str, str]:
        return "import actuarium.claims", "import numpy"


class Accuracy:
    """The worst relative error against a closed form or mpmath."""

    unit = "relative error"

    def track_total(self) -> float:
        x = np.array([60.0, 100, 140, 250])
        total = claims.Compound(claims.Poisson(50), claims.Gamma(2, 1))
        weights = {n: mpmath.exp(-50) * mpmath.mpf(50) ** n / mpmath.factorial(n) for n in range(1, 300)}
        return worst(
            total.sf(x),
            [sum(w * mpmath.gammainc(2 * n, at, regularized=True) for n, w in weights.items()) for at in x],
        )

    def track_bessel(self) -> float:
        y = np.geomspace(1e-3, 900, 30)
        exact = [
            mpmath.sqrt(100 / at) * mpmath.exp(-100 - at) * mpmath.besseli(1, 20 * mpmath.sqrt(at))
            for at in map(mpmath.mpf, y)
        ]
        return worst(claims.Compound(claims.Poisson(100), claims.Exponential(1)).pdf(y), exact)

    def track_convolution_power(self) -> float:
        return worst(claims.convolution_power([0.5, 0.5], 10**5)[_CELLS], _binomial_masses())

    def track_poisson_binomial(self) -> float:
        return worst(claims.PoissonBinomial(np.full(10**5, 0.5)).pmf(_CELLS), _binomial_masses())

    def track_annuity(self) -> float:
        exact = mpmath.nsum(
            lambda k: mpmath.exp(-1e-5 * 1.1**40 * (1.1**k - 1) / mpmath.log(1.1)) / 1.04**k, [0, 120]
        )
        return worst(life.Gompertz(1e-5, 1.1).annuity(40, interest=0.04), [exact])

    def track_product_moments(self) -> float:
        p, n = mpmath.mpf(0.999), 10**8
        with mpmath.workdps(40):
            exact = (p * p + p * (1 - p) / n) ** 100 - p**200
        return worst(experience.product_limit_moments(np.full(100, n), 0.999).variance, [exact])

    def track_projection(self) -> float:
        ages, law = np.linspace(20, 60, 1000), life.Gompertz(1e-5, 1.1)
        model = multistate.Model({("a", "b"): 0.2, ("a", "dead"): law, ("b", "dead"): law})
        return worst(
            model.probabilities(ages, 30)[:, 0, 1],
            -np.expm1(-6) * np.exp(-1e-5 * 1.1**ages * (1.1**30 - 1) / np.log(1.1)),
        )

    def track_erlang(self) -> float:
        t = np.geomspace(1e-6, 60, 30)
        return worst(
            arrivals.erlang_integrals(t, 7, 1)[0], [mpmath.gammainc(7, 0, at, regularized=True) for at in t]
        )


_CELLS = np.arange(45_000, 55_001, 500)


def _binomial_masses() -> list[Any]:
    return [mpmath.ldexp(mpmath.binomial(10**5, int(k)), -(10**5)) for k in _CELLS]


def worst(found: Any, exact: Any) -> float:
    return float(abs(found / np.array(exact, float) - 1).max())
