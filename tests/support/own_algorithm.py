"""Algorithms as a user would write them. They need no compiling, which keeps tests quick."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

from dgcc.errors import InputError
from dgcc.model.itinerary import Itinerary
from dgcc.model.outcome import Outcome, Snapshot


@dataclass(frozen=True)
class Sampling:
    """One day in each city, with random sights."""

    models = ("paper",)

    samples: int = 20
    pause: float = 0.0
    # A file that gains a line with this process's id at every search.
    log: str | None = None

    def search(self, problem, limits, rng, reporter):
        if self.log:
            with Path(self.log).open("a") as file:
                file.write(f"{os.getpid()}\n")
        time.sleep(self.pause)
        plans = tuple(self.sample(problem.instance, rng) for _ in range(self.samples))
        history = (Snapshot(1, 0.001, 1.0, (2, 1)), Snapshot(self.samples, 0.01, 2.0))
        return Outcome(itineraries=plans, evaluations=self.samples, seconds=0.01, history=history)

    def sample(self, instance, rng):
        most = instance.max_pois_per_day
        days = [
            tuple(rng.permutation(instance.sights(city))[: rng.integers(1, most + 1)].tolist())
            for city in instance.cities
        ]
        return Itinerary((*days, *[()] * (instance.days - len(days))))


@dataclass(frozen=True)
class Hasty(Sampling):
    samples: int = 1


@dataclass(frozen=True)
class Cheat(Sampling):
    def sample(self, instance, rng):
        return Itinerary(((0, 0), *[()] * (instance.days - 1)))


@dataclass(frozen=True)
class Buggy(Sampling):
    def sample(self, instance, rng):
        return instance.places[10**6]


@dataclass(frozen=True)
class Choosy(Sampling):
    def sample(self, instance, rng):
        if instance.days > 3:
            raise InputError("too many days")
        return super().sample(instance, rng)


@dataclass(frozen=True)
class Crash(Sampling):
    def sample(self, instance, rng):
        os._exit(9)


@dataclass(frozen=True)
class Interrupted(Sampling):
    def search(self, problem, limits, rng, reporter):
        plans = (self.sample(problem.instance, rng),)
        return Outcome(itineraries=plans, evaluations=1, seconds=0.01, stopped_by="interrupt")


@dataclass(frozen=True)
class TwoTrips:
    """Two plans for the tiny instance, with their times worked out by hand."""

    models = ("trip",)

    def search(self, problem, limits, rng, reporter):
        short = Itinerary(((0,), (4,), ()), (3, 6, 6), ((550, 620), (670, 750), (540,)))
        full = Itinerary(
            ((0, 1), (2,), (4, 5)), (3, 3, 6), ((550, 620, 700), (570, 660), (670, 740, 810))
        )
        return Outcome(itineraries=(full, short), evaluations=2, seconds=0.01)
