"""Edge assembly crossover for directed tours (Nagata and Soler 2012).

Where two parents differ, their arcs form alternating cycles. A child takes one such cycle from the second parent,
which may cut it into subtours, and joins those again as cheaply as it can. The child that gains most for the least
loss of variety in the population replaces the first parent.
"""

import math

import numpy as np

from taktline.kernels import ABSENT, Array, Bundle, inline, kernel, random_below, routine
from taktline_plugins.tours.population import Population

_MOST_CHILDREN = 20


class Breeding(Bundle):
    child: Array
    chosen: Array
    predecessor: Array
    """In the child."""
    mate_predecessor: Array
    cycle_starts: Array
    subtour_of: Array
    subtours: Array
    """Rows of a city of the subtour and its size."""
    entropy: Array
    """What an arc adds to the population's variety, by the number of tours that use it."""

    @classmethod
    def of(cls, population: Population) -> "Breeding":
        size, cities = population.tours.shape
        child, chosen, predecessor, mate_predecessor, cycle_starts, subtour_of = np.zeros((6, cities), np.int64)
        shares = np.arange(size + 2) / size
        entropy = -shares * np.log(np.maximum(shares, 1e-12))
        return cls(
            child,
            chosen,
            predecessor,
            mate_predecessor,
            cycle_starts,
            subtour_of,
            np.zeros((cities, 2), np.int64),
            entropy,
        )


@inline
def _find_cycles(population: Population, breeding: Breeding, parent: int, mate: int) -> int:
    tours, seen, count = population.tours, breeding.subtour_of, 0
    for city in range(len(seen)):
        breeding.mate_predecessor[tours[mate, city]], seen[city] = city, tours[parent, city] == tours[mate, city]
    for start in range(len(seen)):
        if not seen[start]:
            breeding.cycle_starts[count], city = start, start
            count += 1
            while not seen[city]:
                seen[city] = 1
                city = breeding.mate_predecessor[tours[parent, city]]
    return count


@inline
def _find_subtours(breeding: Breeding) -> int:
    count = 0
    for city in range(len(breeding.child)):
        breeding.predecessor[breeding.child[city]], breeding.subtour_of[city] = city, ABSENT
    for start in range(len(breeding.child)):
        city, size = start, 0
        while breeding.subtour_of[city] < 0:
            breeding.subtour_of[city] = count
            city, size = breeding.child[city], size + 1
        if size:
            breeding.subtours[count, 0], breeding.subtours[count, 1] = start, size
            count += 1
    return count


@routine
def _join_smallest(population: Population, breeding: Breeding, count: int) -> None:
    """Two cities of different subtours trade successors, which makes one subtour of the two."""
    distances, child, subtours, smallest = population.distances, breeding.child, breeding.subtours, ABSENT
    for subtour in range(count):
        if subtours[subtour, 1] and (smallest < 0 or subtours[subtour, 1] < subtours[smallest, 1]):
            smallest = subtour
    least, inside, outside = 0, ABSENT, ABSENT
    for anywhere in range(2):
        city = subtours[smallest, 0]
        for _ in range(subtours[smallest, 1] if inside < 0 else 0):
            for rank in range(len(child) if anywhere else population.near.shape[1]):
                target = rank if anywhere else population.near[city, rank]
                if breeding.subtour_of[target] != smallest:
                    other = breeding.predecessor[target]
                    change = (
                        distances[city, target]
                        + distances[other, child[city]]
                        - distances[city, child[city]]
                        - distances[other, target]
                    )
                    if inside < 0 or change < least:
                        least, inside, outside = change, city, other
            city = child[city]
    city, larger = inside, breeding.subtour_of[outside]
    for _ in range(subtours[smallest, 1]):
        breeding.subtour_of[city] = larger
        city = child[city]
    subtours[larger, 1], subtours[smallest, 1] = subtours[larger, 1] + subtours[smallest, 1], 0
    child[inside], child[outside] = child[outside], child[inside]
    breeding.predecessor[child[inside]], breeding.predecessor[child[outside]] = inside, outside


@inline
def _merit(population: Population, breeding: Breeding, parent: int) -> float:
    """The length that the child gains, for each unit of variety that it costs."""
    gain, loss, counts, entropy = 0, 0.0, population.arc_counts, breeding.entropy
    for city in range(len(breeding.child)):
        old, new = population.tours[parent, city], breeding.child[city]
        if old != new:
            gain += population.distances[city, old] - population.distances[city, new]
            loss += entropy[counts[city, old]] - entropy[counts[city, old] - 1]
            loss += entropy[counts[city, new]] - entropy[counts[city, new] + 1]
    return gain / max(loss, 1e-9) if gain > 0 else -math.inf


@kernel
def breed(population: Population, breeding: Breeding, parents: Array, first: int, stop: int) -> int:
    """Cross each of these parents with the next in the list. Returns how many were replaced."""
    tours, cities, replaced = population.tours, len(breeding.child), 0
    for turn in range(first, stop):
        parent, mate, best = parents[turn], parents[(turn + 1) % len(parents)], -math.inf
        cycles = _find_cycles(population, breeding, parent, mate)
        for tried in range(min(cycles, _MOST_CHILDREN)):
            pick = tried + random_below(population.random, cycles - tried)
            city, breeding.cycle_starts[pick] = breeding.cycle_starts[pick], breeding.cycle_starts[tried]
            for each in range(cities):
                breeding.child[each] = tours[parent, each]
            while breeding.child[city] != tours[mate, city]:
                breeding.child[city] = tours[mate, city]
                city = breeding.mate_predecessor[tours[parent, city]]
            subtours = _find_subtours(breeding)
            for _ in range(subtours - 1):
                _join_smallest(population, breeding, subtours)
            merit = _merit(population, breeding, parent)
            if merit > best:
                best = merit
                for each in range(cities):
                    breeding.chosen[each] = breeding.child[each]
        for city in range(cities if best > -math.inf else 0):
            old, new = tours[parent, city], breeding.chosen[city]
            population.lengths[parent] += population.distances[city, new] - population.distances[city, old]
            population.arc_counts[city, old] -= 1
            population.arc_counts[city, new] += 1
            tours[parent, city] = new
        replaced += best > -math.inf
    return replaced
