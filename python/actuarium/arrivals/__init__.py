"""Trains of claims: Erlang intervals, merged trains, and Kovbassa's test that two trains are independent."""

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
