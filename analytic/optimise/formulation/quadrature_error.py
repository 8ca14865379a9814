"""How smooth the reliability is in the mission's length, for every plan at once.

On a panel of lengths, write a curve as a Chebyshev series, and give it the norm Σ |cⱼ| wⱼ, with
weights wⱼ = min(growthʲ, cap). Two facts make this useful:

- A Gauss rule of n points is exact below degree 2n. So its error on a curve is at most twice the
  panel's probability, times the norm, over the weight w₂ₙ.
- The norm of a product is at most the product of the norms. A plan's reliability is made of sums
  and products of its options' curves, so their norms bound its own, whichever the plan.

The worst plans of all are rough, but far too unreliable to matter. A Lagrange multiplier μ on a
block's chance of failing, F, leaves them out. For any power a, a recursion over the block's
decision diagram finds a constant with norm - μF ≤ constant / μᵃ for all of its patterns.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import fft

from analytic.model import Floats, Gate
from analytic.model.diagram import has_layers, layers
from analytic.model.numerics import floats
from analytic.optimise.knapsack import Block, Indices

GROWTHS = floats([1.35, 1.8, 2.6, 4, 8, 30])
POINTS = np.cos(np.pi * (np.arange(40)[::-1] + 0.5) / 40)  # Chebyshev's, on [-1, 1]

_POWERS = floats([0, 1, 3, 16])
_MULTIPLIERS = 2.0 ** np.arange(-8, 32)
# A gate is summed up by three bounds: on its two outcomes alone, and on both together.
_IF_FAILS, _IF_WORKS = floats([1, 0, 1]), floats([0, 1, 1])


class Roughness:
    """Bounds the norm of the chance of failing, over all plans of these blocks and options.

    `combinations` has the rows of each gate that is treated whole.
    """

    def __init__(
        self, blocks: Sequence[Block], starts: Indices, combinations: Mapping[Gate, slice]
    ) -> None:
        self.starts, self.count, self.combinations = starts, len(blocks), combinations
        groups = [[block] if isinstance(block, int) else block.parallel_members for block in blocks]
        self._others = [block for block, group in zip(blocks, groups, strict=True) if not group]
        self._members = np.array([member for group in groups for member in group], dtype=np.intp)
        self._group_starts = np.cumsum([0, *map(len, filter(None, groups))])[:-1]

    @np.errstate(all="ignore")
    def norms(self, curves: Floats, cap: float, pivot: Floats, most_hazard: float) -> Floats:
        """A bound for each of `GROWTHS`.

        `curves` has each option's chance of failing at the panel's `POINTS`. `pivot` has it at one
        other length, at which no plan that matters has a hazard over `most_hazard`.
        """
        coefficients = np.abs(fft.dct(curves, axis=1)) / len(POINTS)
        weights = np.minimum(GROWTHS ** np.arange(len(POINTS))[:, None], cap)
        # The last terms count again at the full weight, for those beyond them that were not seen.
        weights[0], weights[-4:] = 0, weights[-4:] + 2 * cap
        level, ripple = np.minimum(coefficients[:, :1] / 2, 1), coefficients @ weights
        failing, working = level + ripple, 1 - level + ripple

        # A block's reliability has a norm of at most 1 + norm - 2F, with F at the mean levels.
        locally = (self._constants(failing, working, level) / 2**_POWERS).min(axis=2)
        bound = np.exp(np.log1p(locally).sum(axis=0))
        if most_hazard < np.inf:
            constants = self._constants(failing, working, pivot[:, None])
            excess = constants[:, :, :1]
            for constant, power in zip(constants.T[1:], _POWERS[1:], strict=True):
                excess = np.minimum(excess, constant.T[:, :, None] / _MULTIPLIERS**power)
            total = (excess.sum(axis=0) + _MULTIPLIERS * most_hazard).min(axis=1)
            total = np.minimum(total, constants[:, :, 0].sum(axis=0))
            # Of blocks whose norms have this sum, equal ones give the greatest product.
            bound = np.minimum(bound, np.expm1(self.count * np.log1p(total / self.count)))
        return bound

    def _constants(self, failing: Floats, working: Floats, fails: Floats) -> Floats:
        """Each block's constant, of shape (block, growth, power), from the options' norms."""
        on_failing = _branch_factors(failing, fails)
        constants = []
        if len(self._members):  # a parallel group fails only if every member does
            worst = np.maximum.reduceat(on_failing[: self.starts[-1]], self.starts[:-1])
            worst = worst[self._members]
            constants.append(_product(np.exp(np.add.reduceat(np.log(worst), self._group_starts))))
        if self._others:
            on_working = _branch_factors(working, 1 - fails)
            constants += [
                self._factors(one, on_failing, on_working)[0].max(axis=0, keepdims=True)
                for one in self._others
            ]
        # The most of (1 - μ) μᵃ, which is what a block that has failed for certain gives.
        return np.concatenate(constants) * _POWERS**_POWERS / (1 + _POWERS) ** (1 + _POWERS)

    def _factors(
        self, part: Block, on_failing: Floats, on_working: Floats
    ) -> tuple[Floats, Floats]:
        """Pairs of factors, for the part's failing and its working, that cover all its patterns."""
        if not isinstance(part, Gate):
            rows = slice(self.starts[part], self.starts[part + 1])
            return on_failing[rows], on_working[rows]
        if part in self.combinations:
            return on_failing[self.combinations[part]], on_working[self.combinations[part]]
        members = [self._factors(member, on_failing, on_working) for member in part.members]
        if not has_layers(part):  # either outcome is some of the members' outcomes, whichever
            each = [(_product(fails) + _product(works)).max(axis=0) for fails, works in members]
            both = np.prod(each, axis=0)
            return np.array([both, np.zeros_like(both)]), np.array([np.zeros_like(both), both])
        decided = np.multiply.outer([_IF_FAILS, _IF_WORKS], np.ones(on_failing.shape[1:]))
        nodes = decided
        for member, if_works, if_fails in layers(part):
            fails, works = (factors[:, None, None] for factors in members[member])
            worst = _product(fails * nodes[if_fails]) + _product(works * nodes[if_works])
            nodes = np.concatenate([decided, worst.max(axis=0)])
        fails, works, both = nodes[2]
        both = both * (1 + 1e-12)
        return np.array([fails, np.fmin(both - works, fails)]), np.array(
            [np.fmin(both - fails, works), works]
        )


def _product(values: Floats) -> Floats:
    """An outcome that cannot happen adds nothing, even where the other factor has no bound."""
    return np.where(np.isnan(values), 0, values)


def _branch_factors(norms: Floats, chances: Floats) -> Floats:
    """norm · (norm / chance)ᵃ, of shape (option, growth, power)."""
    ratios = np.where(norms > 0, norms / chances, 0)
    squares = ratios * ratios
    powers = [
        np.ones_like(ratios),
        ratios,
        squares * ratios,
        np.square(np.square(squares * squares)),
    ]
    return np.stack([norms * power for power in powers], axis=2)
