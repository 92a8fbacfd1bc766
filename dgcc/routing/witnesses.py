"""Making sure that Theorem 1's lightest inter-city edges, by time and by cost, are routed legs."""

from collections.abc import Callable

import numpy as np

from dgcc.model.instance import Floats, Ids, Legs, Method
from dgcc.routing.checks import Verdict
from dgcc.routing.gateways import Crossing, Gateways
from dgcc.routing.layout import Layout
from dgcc.routing.survey import Survey
from dgcc.routing.travel import Mask

# Nine in ten composed legs err by less than this, so a crossing this near the lightest may hold it.
_DOUBT = 0.1
_ROUNDS = 4
_LEGS_PER_ROUND = 8
_NEIGHBOURS_KM = 2.0


def route_witnesses(
    layout: Layout, survey: Survey, gateways: Gateways, road_cost: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """Route the candidates for the lightest edges, and return the composed minutes and kilometres.

    Crossings that may hold a lightest edge are first composed almost exactly. Then their lightest
    legs are routed, for as long as a composed one undercuts every routed one.
    """
    edges = _between_sights(layout.same_city, layout.is_sight)
    widened: set[Crossing] = set()
    time_min, distance_km = gateways.compose()
    while contenders := _contenders(layout, edges, time_min, distance_km, road_cost) - widened:
        widened |= contenders
        gateways.widen(sorted(contenders))
        time_min, distance_km = gateways.compose()

    cost = road_cost(distance_km)
    for round_number in range(_ROUNDS):
        verdict = survey.verdict[survey.places]
        routed, unasked = edges & (verdict == Verdict.SOUND), edges & (verdict == Verdict.NOT_ASKED)
        wanted = np.zeros_like(edges)
        for composed, known in (
            (time_min, survey.time_min[survey.places]),
            (cost, road_cost(survey.distance_km[survey.places])),
        ):
            # The first round asks regardless, as a composed leg may also be too heavy.
            bar = known[routed].min(initial=np.inf) if round_number else np.inf
            cells = np.flatnonzero(unasked & (composed < bar))
            # Distance breaks the ties that flat fares make.
            order = np.lexsort((distance_km.flat[cells], composed.flat[cells]))
            wanted.flat[cells[order[:_LEGS_PER_ROUND]]] = True
        if not wanted.any():
            break
        survey.ask_legs("Routing the lightest legs between cities", wanted)
    return time_min, distance_km


def raise_to_witnesses(legs: Legs, city_index: Ids, is_sight: Mask) -> int:
    """Raise the legs that are not routed, and still undercut the witnesses, to their weight.

    Estimates stand where raising them could pass an instance wrongly: between two cities that the
    router cannot link at all, and between close neighbours. Returns how many legs were raised.
    """
    edges = _between_sights(city_index[:, None] == city_index, is_sight)
    starts, ends = np.nonzero(edges & (legs.method != Method.ESTIMATED))
    linked = np.zeros((city_index.max() + 1,) * 2, dtype=np.bool_)
    linked[city_index[starts], city_index[ends]] = True
    weak_estimate = linked[np.ix_(city_index, city_index)] & (legs.distance_km > _NEIGHBOURS_KM)
    yielding = edges & np.where(
        legs.method == Method.ESTIMATED, weak_estimate, legs.method == Method.COMPOSED
    )
    standing = edges & ~yielding
    raised = np.zeros_like(edges)
    for weights in (legs.time_min, legs.cost) if standing.any() else ():
        lightest = weights[standing].min()
        undercutting = yielding & (weights < lightest)
        weights[undercutting] = lightest
        raised |= undercutting
    return int(raised.sum())


def _between_sights(same_city: Mask, is_sight: Mask) -> Mask:
    return ~same_city & is_sight & is_sight[:, None]


def _contenders(
    layout: Layout,
    edges: Mask,
    time_min: Floats,
    distance_km: Floats,
    road_cost: Callable[[Floats], Floats],
) -> set[Crossing]:
    known = edges & ~np.isnan(time_min)
    if not known.any():
        return set()
    doubtful = known & (
        ((1 - _DOUBT) * time_min < time_min[known].min())
        | (road_cost((1 - _DOUBT) * distance_km) < road_cost(distance_km)[known].min())
    )
    starts, ends = (layout.city_index[nodes].tolist() for nodes in np.nonzero(doubtful))
    return set(zip(starts, ends, strict=True))
