"""The interface that every probability law here shares."""

from actuarium._public import publish as _publish
from actuarium.distribution._interface import Distribution, Risk

__all__ = ["Distribution", "Risk"]

_publish(__name__)
