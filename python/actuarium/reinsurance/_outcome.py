"""What a program cedes or leaves, as a distribution."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from actuarium import _core
from actuarium.claims._aggregate.totals import Compound
from actuarium.claims._law import ClaimLaw
from actuarium.claims._lines import Claims, FromClaims
from actuarium.reinsurance._terms import Step, is_annual, rows_of, steps_on_claims
from actuarium.typing import Floats


def _under(net: bool, amount: _core.Model, terms: Floats) -> _core.Model:
    return _core.amount_under(amount=amount, terms=terms, net=net)


class Outcome(ClaimLaw):
    """`method` of the treaty made it from `subject`, and makes it again from a pickle."""

    def __init__(self, treaty: Any, method: str, subject: ClaimLaw, rtol: Floats | None = None) -> None:
        self._steps: Sequence[Step] = treaty._steps
        self._net, self._subject = method.startswith("net"), subject
        self._of_claim = method.endswith("claim")
        if self._of_claim or not (split := steps_on_claims(self._steps)):
            self._model = _under(self._net, subject._model, rows_of(self._steps))
        else:
            self._model = subject._from_claims(
                partial(self._year, split, np.asarray(rtol)), "an excess of loss treaty"
            )
        self._keep(treaty=treaty, method=method, subject=subject, **({} if rtol is None else {"rtol": rtol}))

    def _year(self, split: int, rtol: Floats, claims: Claims) -> _core.Model:
        return _core.year_under(
            total=claims.lines,
            on_claims=claims.aligned(rows_of(self._steps[:split])),
            on_year=claims.aligned(rows_of(self._steps[split:], split + 1)),
            net=self._net,
            rtol=claims.rtol,
            joint_rtol=np.maximum(claims.aligned(rtol[..., None])[..., 0], claims.rtol),
        )

    def _changed(self, claims: Claims) -> Claims:
        return claims.changed(partial(_under, self._net), rows_of(self._steps))

    def _keeps_claims(self) -> bool:
        return not self._of_claim and not any(map(is_annual, self._steps))

    def _own_claims(self) -> Claims | None:
        claims = self._subject._own_claims() if self._keeps_claims() else None
        return claims and self._changed(claims)

    def _from_claims(self, make: FromClaims, what: str) -> _core.Model:
        if not self._keeps_claims():
            return super()._from_claims(make, what)
        return self._subject._from_claims(lambda claims: make(self._changed(claims)), what)

    def __reduce__(self) -> tuple[Any, ...]:
        options = {"rtol": self.params["rtol"]} if "rtol" in self.params else {}
        return partial(getattr(self.params["treaty"], self.params["method"]), **options), (self._subject,)

    def __repr__(self) -> str:
        return f"{self.params['treaty']!r}.{self.params['method']}({self._subject!r})"

    def _quantity(self) -> str:
        return self._subject._quantity()


def outcome_of(treaty: Any, side: str, total: ClaimLaw, rtol: Floats) -> ClaimLaw:
    if isinstance(total, Compound) and not any(map(is_annual, treaty._steps)):
        count, claim, own_rtol = total._ingredients()
        return Compound(count, Outcome(treaty, f"{side}_claim", claim), own_rtol)
    return Outcome(treaty, side, total, rtol)
