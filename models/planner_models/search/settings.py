"""The tolerances and limits of the search for one horizon, each with its unit and its reason.

None of them can make a bound untrue or let a plan past the verifier: they trade time against the gap.
A cost is in multiples of the objective's scale, which for the nearest plan is 1 MWh. A "share of rated power"
keeps a setting right for a battery of any size.
"""

# ---- The gap

ABSOLUTE_GAP_MWH = 4.0
"""Times the relative gap, the gap that is always accepted: 0.02 MWh at 0.5 %. A distance near 0 needs one."""
REFERENCE_POWER_MW = 50.0
"""Below this rated power the search aims at a smaller absolute gap, in proportion."""
BOUND_NOISE = 1e-5
"""Relative. A bound may lie this far above a plan through the solver's tolerances, and no further."""

# ---- The LP relaxation

MOST_TANGENT_ROUNDS = 12
"""Each round about quarters the error of the tangents, so later ones find nothing."""
TANGENT_SHARE_OF_GAP = 0.25
"""Tangents are added until all that they still miss is this share of the wanted gap."""
PRESOLVED_PERIODS = 2500
"""A master LP of more periods is presolved. That slows a short solve, and makes a long one far quicker."""
LEAST_TOLERANCE_H = 1e-7
"""Times rated power, in MWh. Errors below this are the solver's own noise."""
LATE_DISCOUNT = 5e-5
"""Relative. Imbalance gets this much cheaper towards the end, so that of equal plans the later one wins."""
PREFERENCE_SHARE_OF_GAP = 0.04
"""Such tie-breaks lower the bound a little, so they shrink to at most this share of the relative gap."""
BREAKPOINT_SHARE = 1 / 8
"""A chord is split where it causes this share of the relaxation's error, and no nearer to its ends."""

# ---- The dive

MOST_DIVE_STEPS = 16
"""LP solves. Each fixes binaries at many places at once, so a few are the rule."""
LEAST_VIOLATION_H = 2e-5
"""Times rated power, in MWh. The trust-region LPs remove a smaller error without a binary being fixed."""
BOUNDARY_WEIGHT = 0.2
"""MW per MW. Moving a boundary by 1 MW costs about as much as moving a mean by this much."""
MODE_TIE_SHARE = 1e-5
"""Of rated power. Within this of where a binary switches, either of its values fits a plan."""
DIVE_REFINEMENTS = 2
"""In a coarse search, this many more solves of the dive replace the trust-region LPs."""
DIVE_TANGENT_SHARE, DIVE_TIE_SHARE = 4e-5, 3e-3
"""Of rated power. They add tangents where the first is missed, and flip binaries within the second."""

# ---- The trust-region LPs

WIDEST_BOX_SHARE = 0.1
"""Of rated power, or of one period's ramp if less. Chords over a wider box would mislead the first step."""
BOX_SHRINK = (0.25, 0.15)
"""Per step, and in a coarse search. The error of a chord falls with the square of this."""
WIDE_STEPS = (3, 1)
"""Likewise. In so many first steps, a boundary that keeps running into its box keeps the box's width."""
DESIGN_BOX_SHARES, DESIGN_BOX_SHRINK = (0.8, 4e-6), 0.7
"""On a design's closed form: the first and last box as shares of rated power, and each step's shrinking.
At a kink the tangents are wrong by a share of the box, in every period. So the last is well below 1 kW."""
FINEST_STEP_SHARE = 2e-5
"""Of rated power. The last box is fine enough for this step, or for the resolution if that is finer."""
HARD_LIMIT_COST = (4e4, 2e4, 1e4, 1e4)
"""Per MWh, by tier. A price and not a ban, so that a box without a clean plan still shows the way to one."""
HARD_LIMIT_HEADROOM = 100.0
"""Those costs grow with the dearest MWh once it costs more than this, so no gain ever pays for a breach."""
REDRAFT_COST, NEW_CHANGE_COST = 8e-5, 1e-5
"""Per MWh. Of equal plans with the same throughput, prefer drafts at their finals, and then fewer changes."""
MOST_RESTARTS, RESTART_SHARE_OF_GAP = 8, 0.15
"""The boxes are opened again at most so often, and only while that gains this share of the wanted gap."""
STALLED_LP_S_PER_ROW = 1e-3
"""A hundred times what a step takes. HiGHS has then run into numerical trouble, which can last minutes."""
LEAST_MILP_STEP_S = 0.2
"""A step with an extension's integers may take this long even past the deadline, so that it yields a plan."""

# ---- Rounding and repair

ROUNDING_STEPS_PER_PERIOD = 4
"""Rounding that costs more has lost its way, and says nothing about how near the bound can get."""
MOST_ENERGY_CORRECTIONS = 6
"""A corrected mean moves its own start, so it is corrected again, each time by far less."""
MOST_CONE_CLIPS = 100_000
"""In a forced ramp-down a mean and its cone chase each other, and can take very many clips to meet."""
COARSE_LOSS, DIRECT_ROUNDING_TRIES = 0.003, 2
"""A coarse search keeps the dive's own solution if so many tries round it at this relative loss or less."""
MARGIN_ROUNDS = 9
"""The margins double in each round, from half a step."""
REPAIR_SHARES = (1.0, 0.95, 0.8, 0.5, 0.0)
"""Of a plan's power, tried in turn when no margin makes it clean."""

# ---- Rounds

FIRST_SPAN_PERIODS = 6
"""The first subproblems cover about one swing of power; they grow by half while the gap stays open."""
SUBPROBLEM_NODES = 2000
"""Branch-and-bound nodes. A subproblem that needs more still gives a bound, only a weaker one."""
SUBPROBLEM_SHARE_OF_GAP = 1 / 3
"""All subproblems of a round together may be left open by this share of the wanted gap."""
GOOD_ROUND, POOR_ROUNDS = 0.7, 2
"""A round is poor if it leaves more than this share of the gap. By default the search ends after so many."""
FAST_RAMP_ROUNDS = 2
"""A request on a fast ramp gets these rounds before the DP bound, since they usually close the gap sooner."""
STALLED_ROUND, MOST_STALLED_ROUNDS = 0.99, 10
"""However much time is left, the search ends after so many full MILPs that each leave this share."""
ROUNDS_WITHOUT_CLEAN_PLAN = 4
"""After these, the search turns to finding the least breach."""
DESIGN_GAP, DESIGN_MILP_PERIODS = 0.02, 32
"""By default another design's MILP runs only at a wider gap, and for a request only up to so many periods.
Beyond that it takes ten times as long as all else, and closes little of the gap."""
DESIGN_MILP_S = 5.0
"""By default it ends after this, since its first node alone can take a minute."""
DESIGN_CHECKS = 25
"""Random short schedules on which a design's two halves are compared before its block is trusted."""

# ---- When no plan meets every limit

BREACH_COST, LATER_TIER_COST = 1000.0, 10.0
"""Per MWh, times the dearest MWh. While one tier's breach is minimised, the rest only breaks ties."""
BREACH_GAP, BREACH_ROUNDS, BREACH_NODES = 5e-4, 6, 500
"""The work for each tier. The gap is small since most of the objective is then the price of the breach."""
BREACH_PROOF = 0.01
"""Relative. A breach is called the least if it is proved to within this, or to within this many MWh."""

# ---- The DP bound

FIRST_INTERVALS, INTERVAL_PARTS = 12, 3
"""For each boundary, and for each split. An even number of intervals keeps 0 MW on an edge."""
ARCS_PER_DP_STEP = 2000
"""Times the most steps, the most arcs in a period. An arc takes about 60 bytes."""
INTERVAL_SUSPICION = 0.7
"""An interval is split if this share of its error could make the best path through it the cheapest."""
PRICE_STEP, PRICE_STEP_FOR_PROFIT = 0.3, 0.02
"""Per MWh, the most that a price moves at first. A market pins it to a few EUR; imbalance only to ±1."""
PRICE_STEP_SHRINK, PRICE_STEP_DECAY = 0.5, 0.8
"""The step shrinks by the first after a step that lowered the bound, and by the second after every step."""
PRICE_MARKUPS = ((0.0, 0.0005), (0.25, 0.01), (1.0, float("inf")))
"""Shares of that step, each for a difference in flow of up to this share of rated power."""
MEAN_LEVEL_SHARE, COUNTER_LEVEL_SHARE = 0.25, 0.05
"""Of rated power. Detours whose mean and counter-activation differ by less count as the same."""
LEAST_DP_GAIN = (0.15, 0.02)
"""The share of the open gap that two steps must close for it to go on, and in a patient search."""
DP_PLAN_STEPS = (4, 7, 11, 16)
"""After these steps its paths are made into plans, if they promise a better one. Early ones are rough."""
