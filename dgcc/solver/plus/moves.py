"""The moves of the local search. Each keeps the stay feasible and tells whether it gained."""

import numpy as np

from dgcc.solver.compiling import lean_kernel
from dgcc.solver.plus.routes import (
    UNVISITED,
    Clock,
    Floats,
    Prices,
    Routes,
    count_sights,
    fits,
    insert,
    may_skip,
    remove,
    retime,
)

# Prices are scaled so that sights differ by about 1; smaller gains than this are rounding.
LEAST_GAIN = 1e-9


@lean_kernel
def insert_sights(
    clock: Clock, prices: Prices, routes: Routes, least: int, appeal: Floats, minute_price: float
) -> bool:
    """Make the best insertion until none gains and the stay has `least` sights, or none fits.

    `appeal` stands in for the prizes, and the choice is charged for the minutes that it uses up.
    """
    leg, minutes, stops = prices.leg, clock.minutes, routes.stops
    count = first_count = count_sights(routes)
    while True:
        needed = LEAST_GAIN if count >= least else -np.inf
        best, best_day, best_gap, best_sight = -np.inf, -1, -1, -1
        for sight in prices.best_first:
            # No detour is taken to be a short cut, so a sight can gain no more than its appeal.
            if routes.day_of[sight] != UNVISITED or appeal[sight] <= max(best, needed):
                continue
            for day in range(len(routes.size)):
                size = routes.size[day]
                for gap in range(size + 1 if size + 2 < stops.shape[1] else 0):
                    before, after = stops[day, gap], stops[day, gap + 1]
                    gain = (
                        appeal[sight] - leg[before, sight] - leg[sight, after] + leg[before, after]
                    )
                    if gain <= max(best, needed):
                        continue
                    used = minutes[before, sight] + clock.visit_min[sight] + minutes[sight, after]
                    merit = gain - minute_price * (used - minutes[before, after])
                    room = routes.arrive_by[day, gap + 1] - routes.leave[day, gap]
                    if (merit > best) & (used <= room) and fits(
                        clock, routes, day, gap, sight, gap + 1
                    ):
                        best, best_day, best_gap, best_sight = merit, day, gap, sight
        if best_day < 0:
            return count > first_count
        insert(routes, best_day, best_gap + 1, best_sight)
        retime(clock, routes, best_day)
        count += 1


@lean_kernel
def swap_or_drop(clock: Clock, prices: Prices, routes: Routes, least: int) -> bool:
    """Give each visit's place to the best unvisited sight, or to none."""
    leg, stops, gained = prices.leg, routes.stops, False
    for day in range(len(routes.size)):
        for position in range(routes.size[day], 0, -1):
            before, after = stops[day, position - 1], stops[day, position + 1]
            visited = chosen = stops[day, position]
            best = leg[before, visited] + leg[visited, after] - prices.prize[visited] - LEAST_GAIN
            if (
                leg[before, after] < best
                and count_sights(routes) > least
                and may_skip(clock, routes, day, position)
            ):
                best, chosen = leg[before, after], UNVISITED
            for sight in prices.best_first:
                if leg[before, after] - prices.prize[sight] >= best:
                    break
                price = leg[before, sight] + leg[sight, after] - prices.prize[sight]
                if (price < best) & (routes.day_of[sight] == UNVISITED) and fits(
                    clock, routes, day, position - 1, sight, position + 1
                ):
                    best, chosen = price, sight
            if chosen != visited:
                remove(routes, day, position)
                if chosen != UNVISITED:
                    insert(routes, day, position, chosen)
                retime(clock, routes, day)
                gained = True
    return gained


@lean_kernel
def two_opt(clock: Clock, prices: Prices, routes: Routes, day: int) -> bool:
    """Run stretches of a day backwards. Legs may differ by direction."""
    leg, stops, gained = prices.leg, routes.stops, False
    for first in range(1, routes.size[day]):
        before, head, turning = stops[day, first - 1], stops[day, first], 0.0
        for last in range(first + 1, routes.size[day] + 1):
            inner, tail, after = stops[day, last - 1], stops[day, last], stops[day, last + 1]
            turning += leg[tail, inner] - leg[inner, tail]
            change = leg[before, tail] + leg[head, after] - leg[before, head] - leg[tail, after]
            if change + turning < -LEAST_GAIN:
                _reverse(routes, day, first, last)
                if retime(clock, routes, day):
                    gained = True
                    break
                _reverse(routes, day, first, last)
                retime(clock, routes, day)
    return gained


@lean_kernel
def _reverse(routes: Routes, day: int, first: int, last: int) -> None:
    stops = routes.stops
    while first < last:
        stops[day, first], stops[day, last] = stops[day, last], stops[day, first]
        first, last = first + 1, last - 1


@lean_kernel
def relocate(clock: Clock, prices: Prices, routes: Routes, day: int) -> bool:
    """Move single visits to another place in the same day."""
    leg, stops, gained = prices.leg, routes.stops, False
    for position in range(1, routes.size[day] + 1):
        before, after = stops[day, position - 1], stops[day, position + 1]
        sight = stops[day, position]
        saved = leg[before, sight] + leg[sight, after] - leg[before, after] - LEAST_GAIN
        for gap in range(routes.size[day] + 1):
            left, right = stops[day, gap], stops[day, gap + 1]
            detour = leg[left, sight] + leg[sight, right] - leg[left, right]
            if detour < saved and gap != position and gap + 1 != position:
                target = gap if gap > position else gap + 1
                insert(routes, day, target, remove(routes, day, position))
                if retime(clock, routes, day):
                    gained = True
                    break
                insert(routes, day, position, remove(routes, day, target))
                retime(clock, routes, day)
    return gained


@lean_kernel
def trade_between_days(clock: Clock, prices: Prices, routes: Routes, day: int, other: int) -> bool:
    """Move one visit of `day` to `other`, or exchange it for one of that day's."""
    leg, stops = prices.leg, routes.stops
    for position in range(1, routes.size[day] + 1):
        before, after = stops[day, position - 1], stops[day, position + 1]
        sight = stops[day, position]
        saved = leg[before, sight] + leg[sight, after] - LEAST_GAIN
        for gap in range(routes.size[other] + 1):
            left, right = stops[other, gap], stops[other, gap + 1]
            arriving = leg[left, sight] - leg[left, right]
            if (
                arriving + leg[sight, right] + leg[before, after] < saved
                and routes.size[other] + 2 < stops.shape[1]
                and may_skip(clock, routes, day, position)
                and fits(clock, routes, other, gap, sight, gap + 1)
            ):
                remove(routes, day, position)
            elif gap < routes.size[other]:
                beyond = stops[other, gap + 2]
                leaving = leg[before, right] + leg[right, after] - leg[right, beyond]
                if not (
                    arriving + leg[sight, beyond] + leaving < saved
                    and fits(clock, routes, other, gap, sight, gap + 2)
                    and fits(clock, routes, day, position - 1, right, position + 1)
                ):
                    continue
                remove(routes, day, position)
                insert(routes, day, position, remove(routes, other, gap + 1))
            else:
                continue
            insert(routes, other, gap + 1, sight)
            retime(clock, routes, day)
            retime(clock, routes, other)
            return True
    return False
