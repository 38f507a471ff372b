"""Simulated longline fleets whose trend and catch are known: for examples, tests, benchmarks and validation."""

from catchrate.simulate.fleet import FULL_SIZE, TARGETS, Boundary, Fleet, Ground, Target
from catchrate.simulate.records import Simulation, simulate, write_csv

__all__ = ["FULL_SIZE", "TARGETS", "Boundary", "Fleet", "Ground", "Simulation", "Target", "simulate", "write_csv"]
