"""One unit for each kind of noise: either a `Clock`, which rings at random times, or an `Increment` at every step."""

from collections.abc import Callable, Mapping
from typing import Any

from itocheck.numeric.kernel.coordinates import Coordinates
from itocheck.numeric.noises.brownian import BrownianIncrement
from itocheck.numeric.noises.markov import MarkovClock
from itocheck.numeric.noises.poisson import PoissonClock
from itocheck.numeric.noises.subordinator import SubordinatorIncrement
from itocheck.numeric.noises.units import Clock, Increment
from itocheck.symbolic.noise import Brownian, Markov, Noise, Poisson, Subordinator

UNITS: Mapping[type[Noise], Callable[[Any, Coordinates], Clock | Increment]] = {
    Brownian: BrownianIncrement,
    Poisson: PoissonClock,
    Markov: MarkovClock,
    Subordinator: SubordinatorIncrement,
}
