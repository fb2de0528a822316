"""Claim arrivals as renewal processes: the times between claims, and a test of independence.

A stream of claims, such as one policy's, is called a train. It is given by the distribution of its
inter-arrival times, or intervals.

* Intervals: `Erlang`, `erlang_integrals`.
* Trains that are merged: `superposition`, `first_interval`.
* Whether two trains are independent: `independence_test_from_times`, `independence_test`.

Examples
--------
Two policies have a claim every 30 and 60 days on average. Together they have one every 20:

>>> from actuarium import arrivals
>>> merged = arrivals.superposition(arrivals.Erlang(2, 2 / 30), arrivals.Erlang(3, 3 / 60))
>>> print(merged.mean().round(6))
20.0
"""

from actuarium._public import publish as _publish
from actuarium.arrivals._erlang import ChiSquareTest, Erlang, erlang_integrals
from actuarium.arrivals._independence import IndependenceTest, independence_test, independence_test_from_times
from actuarium.arrivals._superposition import first_interval, superposition

__all__ = [
    "ChiSquareTest",
    "Erlang",
    "IndependenceTest",
    "erlang_integrals",
    "first_interval",
    "independence_test",
    "independence_test_from_times",
    "superposition",
]

_publish(__name__)
