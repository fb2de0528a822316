"""The classic texts' own data, end to end."""

from argparse import Namespace

import numpy as np
import polars as pl

from actuarium import claims
from actuarium.files._writing import readable


def run(_: Namespace) -> None:
    print("\n\n".join(section() for section in (_motor_portfolio,)))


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
    tables = {
        "Total claims": moments,
        "VaR at 99.5%": {"claims": sizes} | {name: risk.value_at_risk for name, risk in risks.items()},
        "TVaR at 99.5%": {"claims": sizes} | {name: risk.tvar for name, risk in risks.items()},
    }
    heading = f"Almer's 1950 motor portfolio: Poisson counts, claims of mean {curve.mean():.5f}"
    return "\n\n".join(
        [heading, *(f"{title}\n{readable(pl.DataFrame(table))}" for title, table in tables.items())]
    )
