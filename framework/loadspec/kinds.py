"""What another package needs to add a kind of variable, through the entry-point group `loadspec.variables`."""

from loadspec.base.clock import Array
from loadspec.variables.kind import Fault, Inputs, Kind, Need, OfOne, Setting, Signature, State

__all__ = ["Array", "Fault", "Inputs", "Kind", "Need", "OfOne", "Setting", "Signature", "State"]
