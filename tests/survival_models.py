"""Laws and tables of mortality, each with its survival function in mpmath."""

from functools import cache

import mpmath as mp
import numpy as np

from actuarium import life

M = mp.mpf
Q = [0.02, 1e-7, 0.0, 0.3, 0.11, 0.999, 0.5, 1]


def makeham(a, b, c):
    return lambda x: mp.exp(-M(a) * x - M(b) * (M(c) ** x - 1) / mp.log(c))


def perks(a, b, c, d):
    a, b, c, d = map(M, (a, b, c, d))
    return lambda x: mp.exp(-a * x) * ((1 + d * c**x) / (1 + d)) ** ((a - b / d) / mp.log(c))


@cache
def odds(k):
    hump = M(0.02) * mp.exp(-3 * mp.log(M(k) / 45) ** 2) if k else 0
    return M(0.01) ** ((k + M(0.1)) ** M(0.2)) + hump + M(1e-13) * M(1.7) ** k


def heligman_pollard(x):
    return mp.fprod(1 / (1 + odds(k)) for k in range(int(x))) / (1 + odds(int(x))) ** mp.frac(x)


def table(fractional, start=50):
    def survival(x):
        year, s = int(mp.floor(x - start)), mp.frac(x - start)
        if year >= len(Q):
            return M(0)
        q = M(Q[year])
        within = {
            "uniform": 1 - s * q,
            "constant_force": (1 - q) ** s,
            "balducci": (1 - q) / (1 - (1 - s) * q) if s else 1,
        }
        return mp.fprod(1 - M(earlier) for earlier in Q[:year]) * within[fractional]

    return survival


def open_table(x):
    return table("uniform")(min(x, M(54))) * M(1 - 0.11) ** min(max(x - 54, 0), 1) * M(0.6) ** max(x - 55, 0)


def stepped(x):
    return mp.exp(-M(0.01) * min(x, M(52.3)) - M(0.7) * max(x - M(52.3), 0))


# A law, its survival function, and the age by which nothing is left.
CASES = {
    "constant": (life.ConstantForce(0.4), lambda x: mp.exp(-M(0.4) * x), 150),
    "de moivre": (life.DeMoivre(61.5), lambda x: max(1 - x / 61.5, 0), 61.5),
    "makeham": (life.Makeham(2e-4, 3e-6, 1.2), makeham(2e-4, 3e-6, 1.2), 90),
    "falling force": (life.Makeham(0.5, 20, 0.9), makeham(0.5, 20, 0.9), 130),
    "weibull": (life.Weibull(1e-6, 3.5), lambda x: mp.exp(-M(1e-6) * x**4.5 / 4.5), 80),
    "perks": (life.Perks(2e-3, 3e-6, 1.25, 2e-6), perks(2e-3, 3e-6, 1.25, 2e-6), 100),
    "kannisto": (life.Kannisto(1e-6, 1.3), perks(0, 1e-6, 1.3, 1e-6), 110),
    "heligman pollard": (life.HeligmanPollard(0.01, 0.1, 0.2, 0.02, 3, 45, 1e-13, 1.7), heligman_pollard, 68),
    "rated": (
        life.Gompertz(3e-6, 1.2).shifted(-2.5).scaled(1.75),
        lambda x: makeham(0, 3e-6, 1.2)(x - 2.5) ** 1.75,
        90,
    ),
    "scaled de moivre": (life.DeMoivre(61.5).scaled(0.5), lambda x: mp.sqrt(max(1 - x / 61.5, 0)), 61.5),
    **{
        name: (life.LifeTable.from_q(Q, 50, name), table(name), 58)
        for name in ("uniform", "constant_force", "balducci")
    },
    "rated table": (
        life.LifeTable.from_q(Q, 52).scaled(1.5).shifted(2),
        lambda x: table("uniform")(x) ** 1.5,
        58,
    ),
    "open age": (life.LifeTable([*Q[:5], 0.4], 50, open_age=54), open_table, 150),
    "own force": (life.from_force(lambda x: 2e-4 + 3e-6 * 1.2**x), makeham(2e-4, 3e-6, 1.2), 90),
    "own force with a jump": (life.from_force(lambda x: np.where(x < 52.3, 0.01, 0.7)), stepped, 110),
    "own survival": (
        life.from_survival(lambda x: 1000 * np.exp(-((x / 40) ** 6))),
        lambda x: mp.exp(-((x / 40) ** 6)),
        80,
    ),
}
