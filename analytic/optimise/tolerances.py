"""The tolerances that several steps share. Each is a share of the figure that it applies to.

They nest, from the widest down, so that the sum of those below never uses up the one above:

    the gap                 what the user asks for: `EXACT_GAP` by default, at least `FINEST_GAP`
    `SEARCH_SHARE` of it    where the search stops
    `SCENARIO_SHARE` of it  the most by which the scenarios may misjudge a plan's reliability
    `FORMULA_ERROR`         of the formulas' own integrals, which check every plan
    `IMPROVEMENT`           by which a plan must beat another to count as better
    `ARITHMETIC`            rounding in a sum or a product of a few thousand terms

Limits are loosened by these and bounds are lowered, so an error can only cost a proof. A plan is
accepted by `analytic.limits` alone, whose slack is wider than the last two.

A step that rounds on its own account, as to a grid or to single precision, rounds to the safe side
before it hands on its result. Such a margin stands beside the arithmetic that needs it.
"""

EXACT_GAP = 1e-6  # a figure is stated as a fact only within this, however loose a gap was asked
FINEST_GAP = 1e-9
SEARCH_SHARE = 0.8
SCENARIO_SHARE = 0.1
FORMULA_ERROR = 1e-11
IMPROVEMENT = 1e-12
ARITHMETIC = 1e-14

# A chance of being on time is allowed this much, not as a share: `analytic.convolution` keeps
# within a tenth of it.
ON_TIME_ERROR = 1e-6

# Cumulative hazards. Past the first, reliabilities are under 2e-15 and all count as 0. The second
# stands for a block that cannot work, so that sums stay finite.
HOPELESS = 34.0
CERTAIN_LOSS = 60.0
GREATEST_HAZARD = 12.0  # past this, rounding leaves no useful bound on the scenarios' error
