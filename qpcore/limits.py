"""Estimate the work before doing it, say what would fit, and pick a boundary when none is given."""

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

import numpy as np

from qpcore.crossings.find import Survey, Unbounded
from qpcore.equation.factors import Factors
from qpcore.equation.sweeps import DelaySweep, Sweep
from qpcore.errors import LimitError
from qpcore.regions import HalfPlane, Region
from qpcore.tracing.method import lead_in

# Estimates are good to about a fifth, so only one this far over the limit is refused unseen.
_DOUBT = 1.4
# Suggestions aim at this part of the limit.
_COMFORT = 0.6
_DOMINANT_ZEROS = 30
_BISECTIONS = 14


def surveys_within(sweeps: Sequence[Sweep], region: Region, limit: int, fixed: int) -> list[Survey]:
    """A survey for each sweep, once it is certain that the zeros and crossings fit the limit."""
    try:
        surveys = {id(sweep): Survey(sweep, region) for sweep in _distinct(sweeps)}
        ordered = [surveys[id(sweep)] for sweep in sweeps]
        work = _estimate(ordered)
    except Unbounded:
        raise _refusal(sweeps, region, limit, math.inf) from None
    if work > _DOUBT * limit + 50:
        raise _refusal(sweeps, region, limit, work)
    if work + fixed + sum(sweep.terms.degree for sweep in sweeps) > limit / (2 * _DOUBT):
        work = max(sum(_most_zeros(survey) for survey in ordered) + fixed, _crossings(ordered))
        if work > limit:
            raise _refusal(sweeps, region, limit, work)
    return ordered


def dominant_sigma0(sweeps: Sequence[Sweep], factors: Factors) -> float:
    """A boundary that leaves the dominant few dozen zeros in the region."""
    if not sweeps or not sweeps[0].longest_delay:
        return _left_of_polynomial_zeros(sweeps, factors)

    def fits(sigma: float, most: int = _DOMINANT_ZEROS) -> bool:
        # Close to a neutral chain's line, zeros hug the boundary and show nothing.
        if any(sweep.log_weight(sigma) + _log_chain(sweep) > -0.1 for sweep in sweeps):
            return False
        try:
            surveys = [Survey(sweep, HalfPlane(sigma)) for sweep in sweeps]
        except Unbounded:
            return False
        return sum(survey.chain_zeros() for survey in surveys) <= most

    sigma = _leftmost_fitting(sweeps, -math.inf, fits)
    # The imaginary axis is worth showing, even at the price of some more zeros.
    past_axis = _rounded(-0.1 / sweeps[0].longest_delay, 1, True)
    if sigma is not None and sigma > past_axis and fits(past_axis, 3 * _DOMINANT_ZEROS):
        return past_axis
    return 0.0 if sigma is None else sigma


def _left_of_polynomial_zeros(sweeps: Sequence[Sweep], factors: Factors) -> float:
    gains = (0.0, sweeps[0].end if sweeps else 0.0)
    zeros = np.concatenate([factors.undelayed_zeros(gain)[0] for gain in gains])
    return _rounded(-1.25 * float(np.abs(zeros).max(initial=0)) or -1.0, 2, False)


def _distinct(sweeps: Sequence[Sweep]) -> list[Sweep]:
    return list({id(sweep): sweep for sweep in sweeps}.values())


def _estimate(surveys: Sequence[Survey]) -> float:
    earlier = [Survey(lead_in(s.sweep, s.region), s.region) for s in surveys if s.sweep.start > 0]
    crossings = sum(survey.crossing_count() for survey in [*surveys, *earlier])
    return max(sum(survey.chain_zeros() for survey in surveys), crossings)


def _crossings(surveys: Sequence[Survey]) -> int:
    return sum(survey.crossings.s.size for survey in surveys)


def _most_zeros(survey: Survey) -> int:
    sweep, region = survey.sweep, survey.region
    if sweep.start == 0:
        first = int((region._depth(sweep.first_zeros()) >= 0).sum())
    else:
        earlier = Survey(lead_in(sweep, region), region)
        first = int((region._depth(earlier.sweep.first_zeros()) >= 0).sum())
        first += int(earlier.crossings.change.sum())
    return first + int(survey.crossings.change.cumsum().max(initial=0))


def _fits(sweeps: Sequence[Sweep], region: Region, limit: int) -> bool:
    try:
        surveys = [Survey(sweep, region) for sweep in sweeps]
        near_origin = sum((region._depth(sweep.terms.poles) > 0).sum() for sweep in sweeps)
        return bool(_estimate(surveys) + near_origin <= _COMFORT * limit)
    except Unbounded:
        return False


def _log_chain(sweep: Sweep) -> float:
    return float(np.log(np.abs(sweep.terms.chain_multipliers).max(initial=0)))


def _refusal(sweeps: Sequence[Sweep], region: Region, limit: int, work: float) -> LimitError:
    first = sweeps[0]
    suggestions: dict[str, float] = {}
    if isinstance(region, HalfPlane):
        sigma = _leftmost_fitting(
            sweeps, region.sigma0, lambda x: _fits(sweeps, HalfPlane(x), limit)
        )
        if sigma is not None:
            suggestions["sigma0"] = sigma
    if (end := _largest_fitting_end(sweeps, region, limit)) is not None:
        suggestions[f"{first.name}_max"] = end

    chain = max(map(_log_chain, sweeps))
    together = False
    if region._bounded or all(sweep.chain_margin(region._leftmost) > 0 for sweep in sweeps):
        many = f"about {_rounded(work, 2, True):,.0f}" if work < 1e15 else "far too many"
        cause = f"The region would hold {many} zeros or crossings; the limit is {limit:,}."
    else:
        cause = _neutral_cause(first, chain)
        if isinstance(first, DelaySweep) and chain >= 0 and isinstance(region, HalfPlane):
            later, together = _later_start(sweeps, region.sigma0, chain, limit, bool(suggestions))
            suggestions |= later
    offers = [f"{name.replace('sigma0', 'σ0')} = {value:g}" for name, value in suggestions.items()]
    advice = f"It fits with {(' and ' if together else ' or ').join(offers)}."
    return LimitError(
        f"{cause} {advice if offers else 'Choose a smaller region or a shorter range.'}",
        field="sigma0" if isinstance(region, HalfPlane) else "region",
        suggestions=suggestions,
        together=together,
    )


def _neutral_cause(sweep: Sweep, chain: float) -> str:
    if not sweep.longest_delay:
        return "In this range of gain the leading terms cancel, and a zero passes through infinity."
    size = f"{math.exp(chain):.4g}" + ("" if isinstance(sweep, DelaySweep) else "·k")
    cause = (
        f"The system is neutral: a chain of zeros approaches Re s = ln({size})/h, "
        "so the region would hold infinitely many zeros."
    )
    if isinstance(sweep, DelaySweep) and chain >= 0:
        cause += " Any delay at all destabilises it."
    return cause


def _later_start(
    sweeps: Sequence[Sweep], sigma0: float, chain: float, limit: int, has_offer: bool
) -> tuple[dict[str, float], bool]:
    """A chain right of the axis comes in from +∞, so only a range that starts later avoids it."""
    end = sweeps[0].end
    if sigma0 > 0 and (start := _rounded((chain + 0.1) / sigma0, 2, True)) < end:
        later = [sweep.over(start, end) for sweep in sweeps]
        if _fits(later, HalfPlane(sigma0), limit):
            return {"h_min": start}, False
    if has_offer:
        return {}, False
    start = _rounded(end / 10, 2, True)
    later = [sweep.over(start, end) for sweep in sweeps]
    floor = (chain + 0.1) / start
    sigma = _leftmost_fitting(later, floor, lambda x: _fits(later, HalfPlane(x), limit))
    return ({}, False) if sigma is None else ({"sigma0": sigma, "h_min": start}, True)


def _leftmost_fitting(
    sweeps: Sequence[Sweep], low: float, fits: Callable[[float], bool]
) -> float | None:
    """A short number, little right of the leftmost σ0 above `low` that fits."""
    sweep = sweeps[0]
    if not sweep.longest_delay:
        return None
    step = 1 / sweep.longest_delay
    low, high = max(low, -700 * step), max(low, 0.0)
    for doubling in range(24):
        if fits(high):
            break
        low, high = high, high + step * 4**doubling
    else:
        return None
    # The count changes by a factor of e or less for each 1/h that the boundary moves.
    for _ in range(4 * _BISECTIONS):
        if high - low < 0.1 * step:
            break
        middle = max((low + high) / 2, 3 * high - 2 * step) if high <= 0 else (low + high) / 2
        low, high = (low, middle) if fits(middle) else (middle, high)
    digits = 2 + max(0, math.floor(math.log10(abs(high) / step + 1e-9) + 0.5))
    return _rounded(high, min(digits, 5), True)


def _largest_fitting_end(sweeps: Sequence[Sweep], region: Region, limit: int) -> float | None:
    def fits(end: float) -> bool:
        return _fits([sweep.over(sweep.start, end) for sweep in sweeps], region, limit)

    start, high = sweeps[0].start, sweeps[0].end
    if not region._bounded and isinstance(sweeps[0], DelaySweep):
        sigma = region._leftmost
        if any(sweep.over(start, start).chain_margin(sigma) <= 0 for sweep in sweeps):
            return None
    low = high
    for attempt in range(10):
        high, low = low, max(low / 2 ** (2**attempt), start)
        if low > 1e-280 and fits(low):
            break
        if low == start:
            return None
    else:
        return None
    for _ in range(_BISECTIONS):
        if high < 1.03 * low:
            break
        middle = math.sqrt(low) * math.sqrt(high)
        low, high = (middle, high) if fits(middle) else (low, middle)
    end = _rounded(low, 2, False)
    return end if end > start else None


def _rounded(value: float, digits: int, up: bool) -> float:
    number = Decimal(repr(float(value)))
    unit = Decimal(1).scaleb(number.adjusted() - digits + 1)
    return float(number.quantize(unit, ROUND_CEILING if up else ROUND_FLOOR))
