"""The interface that every probability law here shares."""

from actuarium.distribution._interface import Distribution, Risk

__all__ = ["Distribution", "Risk"]
