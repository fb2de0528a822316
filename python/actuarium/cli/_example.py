"""The classic texts' own data, end to end."""

import textwrap
from argparse import Namespace

import numpy as np
import polars as pl

from actuarium import arrivals, claims, experience, life, multistate
from actuarium.cli import _kovbassa
from actuarium.files._frames import as_polars
from actuarium.files._writing import readable

# Deaths at ages 0 to 78 among 100,000 births, from the lecture notes.
_PRACTICAL_DEATHS = """
2629 141 107 63 63 69 69 52 54 51 33 40 47 61 86 105 83 125 133 149 154 138 163 168 166 151 149 166 157 133
160 149 152 160 199 187 212 228 272 261 295 332 408 414 464 532 587 680 702 782 841 885 974 1082 1088 1213
1344 1423 1476 1572 1696 1784 1933 2022 2186 2261 2371 2426 2356 2702 2548 2677 2811 2763 2710 2848 2832
2835 2803
"""
_WIDTH = 100


def run(_: Namespace) -> None:
    sections = (
        _motor_portfolio,
        _life_table,
        _seals_illustration,
        _seals_simulation,
        _disability_scheme,
        _two_trains,
    )
    print("\n\n\n".join(section() for section in sections))


def _section(title: str, *parts: str | pl.DataFrame) -> str:
    texts = (textwrap.fill(part, _WIDTH) if isinstance(part, str) else readable(part) for part in parts)
    return "\n\n".join([f"{title}\n{'=' * len(title)}", *texts])


def _motor_portfolio() -> str:
    curve = claims.MixedExponential([0.75, 0.18, 0.05, 0.02], [4, 1, 0.3, 0.05])
    sizes = np.array([100, 1_000, 10_000, 100_000])
    total = claims.Compound(claims.Poisson(sizes), curve)
    laws = {
        "exact": total,
        "bessel_series": claims.BesselSeries(total),
        "hankel_series": claims.HankelSeries(total),
        "normal_power": claims.NormalPower(total),
        "normal": claims.NormalApproximation(total),
    }
    risks = {name: law.risk(0.995) for name, law in laws.items()}
    moments = {"claims": sizes, "mean": total.mean(), "std": total.std(), "skewness": total.skewness()}
    return _section(
        "Aggregate loss: Almer's 1950 motor portfolio",
        "The number of claims in a year is Poisson, and their size is mixed exponential, "
        f"with mean {curve.mean():.5f}. Each row is a portfolio that expects so many claims, with the "
        "moments of its aggregate loss.",
        pl.DataFrame(moments),
        "The value at risk (VaR) at 99.5% is the loss that one year in 200 exceeds. Beside the exact figure "
        "are Almer's two series and two classical approximations, which improve as the portfolio grows.",
        pl.DataFrame({"claims": sizes} | {name: risk.value_at_risk for name, risk in risks.items()}),
        "The tail value at risk (TVaR), or expected shortfall, is the mean loss in those years.",
        pl.DataFrame({"claims": sizes} | {name: risk.tvar for name, risk in risks.items()}),
    )


def _life_table() -> str:
    table = life.LifeTable.from_d(np.array(_PRACTICAL_DEATHS.split(), float), radix=100_000)
    rows = table.to_frame().filter(pl.col("age").is_in([0, 1, 20, 40, 60, 78])).drop("T", "e")
    return _section(
        "A life table, completed from the deaths in a textbook exercise",
        "Of 100,000 births, l reach each age and d die in that year. q and p are the probabilities of dying "
        "and of surviving, and L the years lived at that age.",
        rows,
        f"The table stops at 79. Up to there, a birth lives {table.expectation(0, term=79):.2f} years "
        "on average.",
    )


def _seals_illustration() -> str:
    years = {
        40: ([1000, 999, 994], {"death": [0, 0, 0], "disability": [0, 4, 1]}),
        41: ([992, 986, 982, 980], {"death": [3, 0, 1, 0], "disability": [2, 3, 0, 1]}),
    }
    rows = pl.concat(
        experience.from_intervals(*counts).select(pl.lit(age).alias("age"), pl.all())
        for age, counts in years.items()
    )
    per_thousand = rows.with_columns((pl.col("^(q|se)_.*$") * 1000).round(3))
    return _section(
        "Competing risks: Seal's illustration",
        "Yearly probabilities per thousand, with standard errors (se). q_product is Seal's product limit for "
        "each cause alone, q_dependent is with both causes acting, and q_sprague is by an older rule.",
        per_thousand,
    )


def _seals_simulation() -> str:
    laws = {"death": life.Gompertz(2.6e-5, 10**0.043), "disability": life.Gompertz(9.32e-5, 10**0.043)}
    rng, lives = np.random.default_rng(1981), 25_000
    entry, planned = rng.uniform(39, 41.5, lives).clip(40), rng.uniform(0.1, 3, lives)
    times = np.array([planned, *(law.lifetime(entry).rvs(rng=rng) for law in laws.values())])
    cause = np.array(["", *laws])[times.argmin(axis=0)]
    found = as_polars(experience.product_limit(entry, entry + times.min(axis=0), cause, spans=[40, 41, 42]))
    rows = found.select("age", "cause", "decrements", "q_dependent", "lower_dependent", "upper_dependent")
    rows = rows.with_columns(true=life.dependent_probabilities(laws.values(), [40, 41]).ravel())
    per_thousand = rows.with_columns((pl.col("^.*_dependent|true$") * 1000).round(3))
    return _section(
        "An experience study of simulated lives",
        f"{lives:,} lives follow Seal's two Gompertz forces, with late entry and censoring. Each probability "
        "per thousand is estimated from them, with its 95% limits, beside the true one.",
        per_thousand,
    )


def _disability_scheme() -> str:
    falling_ill, dying = (
        life.Makeham(4e-4, 3.4674e-6, np.exp(0.138155)),
        life.Makeham(5e-4, 7.5858e-5, np.exp(0.087498)),
    )
    scheme = multistate.Model(
        {
            ("active", "ill"): falling_ill,
            ("ill", "active"): falling_ill.scaled(0.1),
            ("active", "dead"): dying,
            ("ill", "dead"): dying,
        }
    )
    members, years = {"active": 1000, "ill": 20}, np.array([1, 5, 10])
    expected = dict(zip(scheme.states, scheme.expected_numbers(members, 60, years).T, strict=True))
    lower, upper = scheme.head_count(members, "ill", 60, years).interval(0.95)
    rows = pl.DataFrame(
        {"years": years, **expected, "ill_lower": lower.astype(int), "ill_upper": upper.astype(int)}
    )
    each = scheme.present_value(list(members), 60, 10, interest=0.05, annuities={"ill": 1})
    total = each.total(list(members.values()))
    low, high = total.normal_power_interval(0.95)
    return _section(
        "A multi-state model: a disability scheme after van Klinken",
        "1,000 active and 20 ill members are aged 60. They fall ill, recover and die by Makeham's law. These "
        "are the expected numbers in each state in later years, with exact 95% limits for the number ill.",
        rows,
        f"Pensions of 1 a year while ill, for ten years at 5%, are worth {total.mean():.1f}: "
        f"between {low:.1f} and {high:.1f} with a probability of about 95%.",
    )


def _two_trains() -> str:
    test = arrivals.independence_test(_kovbassa.X, _kovbassa.Y, _kovbassa.Z, rng=1)
    printed = arrivals.Erlang(2, 0.06)
    rows = pl.DataFrame(
        {
            "policy": name,
            "intervals": len(sample),
            "shape": int(law.params["shape"]),
            "rate": law.params["rate"],
            "chi_square": printed.chi_square_test(
                sample, np.arange(10, 100, 10), fitted=0, least_expected=0
            ).statistic,
        }
        for name, sample, law in (("X", _kovbassa.X, test.first), ("Y", _kovbassa.Y, test.second))
    )
    return _section(
        "Claim arrivals: are Kovbassa's two policies independent?",
        "The intervals between each policy's claims are fitted by an Erlang distribution with this shape and "
        "rate. chi_square compares them, in ten bins, with his shape 2 and rate 0.06. "
        "Under 17, the fit is fair.",
        rows,
        "The intervals of both policies together are at a Kolmogorov-Smirnov distance of "
        f"{test.statistic:.3f} from "
        f"independence: p = {test.pvalue:.3f} by simulation, and {test.classical_pvalue:.3f} by Kolmogorov's "
        "distribution. At the 5% level, independence is rejected.",
    )
