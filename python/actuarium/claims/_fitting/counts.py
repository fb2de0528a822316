"""Count laws of greatest likelihood for an accumulation curve: the policies with 0, 1, 2, ... claims."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._errors import warn
from actuarium._scoring import deviance, fit_means
from actuarium.distribution import Distribution
from actuarium.typing import Floats


@dataclass(frozen=True)
class Accumulation:
    frequencies: Floats
    open_last: bool

    @staticmethod
    def checked(frequencies: ArrayLike, open_last: bool) -> "Accumulation":
        counts = _checks.nonnegative.vector("frequencies", frequencies)
        if not counts[1:].any():
            raise ValueError("frequencies must hold some policies with a claim")
        if open_last and not counts[:-1].any():
            raise ValueError("frequencies must hold some policies outside the open last class")
        return Accumulation(counts, bool(open_last))

    @property
    def shares(self) -> Floats:
        """They end in an open class, which is empty if the last one given is closed."""
        counts = self.frequencies if self.open_last else np.r_[self.frequencies, 0]
        return np.asarray(counts / counts.sum())

    @property
    def freedom(self) -> int:
        return len(self.frequencies) - 1

    def chances(self, law: Distribution) -> Floats:
        last = len(self.shares) - 1
        return np.append(law.pmf(np.arange(last)), law.sf(last - 1))

    def log_likelihood(self, law: Distribution) -> float:
        seen = np.flatnonzero(self.shares)
        logs = np.where(seen == len(self.shares) - 1, law.logsf(seen - 1), law.logpmf(seen))
        return float(self.frequencies[seen] @ logs)

    def mixture(self, terms: int) -> tuple[Floats, Floats]:
        """Weights and rising means. Each new term is tried at means over the whole range."""
        self.require_freedom(2 * terms - 1, f"a mixture of {terms} terms")
        classes = len(self.shares)
        best = self._climb(np.r_[1, self.shares @ np.arange(classes)])[1]
        for _ in range(terms - 1):
            masses, means = np.split(best, 2)
            tried = np.geomspace(masses @ means / 8, classes, 8)
            fits = (self._climb(np.r_[masses, mass, means, mean]) for mean in tried for mass in (0.05, 0))
            best = min(fits, key=lambda fit: fit[0])[1]
        masses, means = np.split(best, 2)
        lost = means > classes + 4 * np.sqrt(classes)
        if (masses[lost] > 1e-12).any():
            warn("one term lies wholly in the open last class, so the data set no bound on its mean")
        order = np.argsort(means)
        return masses[order] / masses.sum(), means[order]

    def negative_binomial(self) -> tuple[float, float]:
        """Mean and size. The size is infinite where the counts vary no more than Poisson's."""
        from scipy import optimize

        self.require_freedom(2, "a negative binomial law")

        def misfit(log_mean: float, spread: float) -> float:
            law = Distribution()
            size = np.array(1 / spread if spread else np.inf)
            law._model = _core.families["NegativeBinomial"].batch(mean=np.array(np.exp(log_mean)), size=size)
            return -self.log_likelihood(law)

        centre = float(np.log(self.shares @ np.arange(len(self.shares))))

        def best_mean(spread: float) -> tuple[float, float]:
            if not self.shares[-1]:
                return centre, misfit(centre, spread)
            found = optimize.minimize_scalar(
                misfit, bounds=(centre, centre + 12), args=(spread,), options={"xatol": 1e-10}
            )
            return float(found.x), float(found.fun)

        found = optimize.minimize_scalar(
            lambda log_spread: best_mean(np.exp(log_spread))[1], bounds=(-16, 12), options={"xatol": 1e-9}
        )
        spread = float(np.exp(found.x)) if found.fun < best_mean(0)[1] * (1 - 1e-14) else 0.0
        log_mean = best_mean(spread)[0]
        if log_mean > centre + 11.9:
            warn("the open last class is so full that the data set no bound on the negative binomial mean")
        return float(np.exp(log_mean)), 1 / spread if spread else np.inf

    def require_freedom(self, parameters: int, what: str) -> None:
        if parameters > self.freedom:
            raise ValueError(
                f"{what} has {parameters} parameters, but {len(self.frequencies)} classes give only "
                f"{self.freedom} degrees of freedom"
            )

    def _climb(self, start: Floats) -> tuple[float, Floats]:
        """The deviance, and the masses and means. A search within bounds finds those that are 0, and scoring
        then gives the last digits of a fit that has none. The best masses add up to 1.
        """
        from scipy import optimize, special

        shares, k = self.shares, np.arange(len(self.shares) - 1)[:, None]
        log_factorials = special.gammaln(k + 1)

        def model(params: Floats) -> tuple[Floats, Floats]:
            masses, means = np.split(params, 2)
            pmf = np.exp(special.xlogy(k, means) - means - log_factorials)
            parts = np.vstack([pmf, special.gammainc(len(k), means)])
            slopes = -masses * np.diff(pmf, axis=0, prepend=0, append=0)
            return np.maximum(parts @ masses, 1e-100) * (params.min() >= 0), np.hstack([parts, slopes])

        def misfit(params: Floats) -> tuple[float, Floats]:
            means, jacobian = model(np.maximum(params, 0))
            return deviance(shares, means), 2 * (1 - shares / means) @ jacobian

        bounds = [(0, None)] * (len(start) // 2) + [(0, 1e3 * len(k))] * (len(start) // 2)
        options: Any = {"ftol": 1e-15, "gtol": 1e-12, "maxiter": 300, "maxcor": 30}
        rough = optimize.minimize(
            misfit, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        ).x
        found = fit_means(model, np.maximum(rough, 0), shares, most_steps=200 if rough.min() > 0 else 0)
        return found.misfit, found.params
