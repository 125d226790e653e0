"""The values that set the search's speed. No value here can make a plan or a bound wrong.

Sizes and work are counted in array entries, so that no answer depends on the clock.
"""

# Arrays that fit the processor's cache are several times faster, and bound the memory.
BATCH_ROWS = 8_000  # of the boxes that are bounded together
BLOCK_ROWS = 10_000  # of the envelopes that are drawn together
FREE_CHUNK_ROWS = 3_000
CHUNK_ESTIMATORS = 40_000
MOST_STORED_ROWS, MOST_PIECES = 6_000_000, 1_500_000  # about a gigabyte
MOST_FIRST_PARTS, MOST_FIRST_ROWS = 2_000, 2_000_000

# Work is counted in estimators, about 2 million a second.
STEP_WORK, ROUND_WORK = 4_000, 8_000  # what a step of the multipliers and a round cost besides
ORDERS_WORK = 30_000  # of placing a settled box's orders under a budget or limits
# The search gives up once this much work fails to halve the gap; more of it while the gap is wide.
PATIENCE, PATIENCE_BY_PRODUCT, SMALL_GAP, WIDE_PATIENCE = 2_000_000, 4_000, 1e-3, 3
# Less where boxes share their multipliers, and so gain little by splits.
SHARED_PATIENCE, SHARED_PATIENCE_BY_PRODUCT = 60_000, 300
SEASON_WORK = 4  # times the work, for envelopes with markdowns or repeats
ALLOWANCE = 150_000  # the patience for digits beyond the gap that is enough
ALLOWANCE_PRODUCTS = 30  # under nest_margin, that much for each so many products
REDRAWN_WORK = 2  # times dearer, where each step of a charge draws every piece of a price again
GRACE, GRACE_PRODUCTS = 200_000, 2_000  # the work that is done even out of time, on such a line
# The bound that stands in while the search's is this much too high.
FAR_OFF, LEVER_HALVINGS, DINKELBACH_STEPS, MOST_SEATS = 0.02, 600, 7, 8
FINEST_SLICE = 1e-3  # of the lever, as a fall in log weight

# Ranges, in logs. The first parts are finest around a good plan, and grow away from it.
WIDEST_RANGE = 20.0  # of t or z, so that no corner overflows
FINEST_FIRST, COARSEST_FIRST = 0.08, 0.2
FIXED_FIRST = 1.4  # times those, at set prices
SHARED_FIRST = 0.05  # at set prices, where boxes share their multipliers and so need few rounds
LEVER_GROWTH, OPENNESS_GROWTH, WEIGHT_GROWTH = 1.4, 8.0, 3.0
LEVER_FIRST = 0.6  # the first range of a lever, in times that of a weight
OPENNESS_BY_LEVER = 3.0  # the first range of t, in times what the box's lever moves it
WIDE_FALL = 1.2  # past this fall in weight, a price range takes its best margin on any share
SATURATED = 3.0  # a wider range adds no more error
# The first breakpoints of a free price, as falls in weight. A small line can afford more.
BREAKPOINTS = (-2, -0.8, -0.2, 0.2, 0.8, 2.2)
FINE_BREAKPOINTS, FINE_PRODUCTS = (-2, -0.8, -0.25, -0.06, 0.06, 0.25, 0.8, 2, 4), 24
# A style whose members answer differently to price is bounded badly on wide pieces.
FAR_BREAKPOINTS = (-3, -2, -1.3, -0.7, -0.35, -0.1, 0.1, 0.35, 0.7, 1.3, 2, 2.8, 3.6, 4.5, 6, 9, 16)

MOST_SWEEPS = 10  # for the nests' multipliers
MANY_ROWS, DONE_SHARE = 700, 0.45  # then it pays to set aside the cells that are done
# Each box moves all its multipliers where constraints are this few. Else all share one set.
FEW_CONSTRAINTS, FEW_ON_A_SMALL_LINE, SMALL_LINE = 5, 40, 15
MOST_STEPS, PIVOTS_BY_MULTIPLIER = 12, 8
WORTH_A_STEP = 0.25  # the share of a box's excess that better multipliers must promise
IDLE_FALL = 0.2  # a round that takes less of the excess is idle
USUAL_REPEAT = 0.2  # as a share of the first order
FIRST_CHARGE = 0.3  # the scale of a limit's multiplier, as a share of its members' spend

# The smooth likeness of the bound: its orders, as multiples of the usual one.
LIKENESS_ORDERS = (0.45, 0.65, 0.85, 1.0, 1.15, 1.35, 1.65, 2.1, 3.0)
# Stages: softness, as a share of a product's profit; steps; and how far log weights lie apart.
SMOOTHING = ((0.015, 20, 0.03), (0.005, 40, 0.03), (0.02, 100, 0.1), (0.006, 200, 0.05))
SMOOTH_ENOUGH = 0.003  # from the second stage, a likeness this close to the plan is the last
MOST_CHARGE = 1e4  # times the multiplier's scale

# To guess how loose an envelope is: the normal density at a usual stock; the share of its worth
# that a pack loses, at most and for a pack of so many spreads; and the Poisson table's error.
USUAL_DENSITY, PACK_LOSS, PACK_SPREADS, TABLE_ERROR = 0.35, 0.2, 60, 4e-4
# The shares' multiplier offsets most of what t and a lever add together. This share is left.
CROSS_ERROR = 0.2
# With few rows a round costs the same whatever their number, so a range may have many parts.
MOST_PARTS = ((120, 12), (1_500, 5), (float("inf"), 2))
STUCK_ROUNDS = 3  # idle rounds, after which a box is split on a yes or a no
ORDER_STAKE = 0.5  # the share of the excess that must turn on an order; less when idle
TIGHT_GAP = 1e-4  # a proof to within this will need every such decision sooner or later
SUGGESTED_ROWS = 200  # of the plans that one round hands to the local search

# The local search.
FINE_GAP = 1e-4  # a gap below this asks for the very best plan, and not only a good one
WIDEST_GAP = 1e-3  # plans are sought as for this gap, even when the proof is asked for less
ORDER_GAP = 1 / 30  # the share of the gap that orders may fall short by
LAST_ORDER_GAP = 1e-6  # the share of the profit that the last orders may fall short by
ROUGH = 1e-4  # the accuracy of a first appraisal
ENOUGH = 1e-5  # a move that gains less than this share of the worth ends a local search
MOST_TURNS = 40  # of a local search
# The first step of the levers, in units of their scale: from cold, from a suggestion, from a start.
COLD_REACH, SUGGESTED_REACH, WARM_REACH = 0.5, 0.2, 0.05
FEW_PRODUCTS, MANY_PRODUCTS = 16, 400
# After so many turns one way, a lever strides so many steps, and the range gets so many moves.
RIDGE_TURNS, RIDGE_STRIDE, RIDGE_RANGES = 3, 5, 3
MOST_NEIGHBOURS = 7  # with fewer products than this, each pair of orders is tried a pack apart
RIVAL_BEHIND = 0.02  # other whole orders this share behind may still lead once they are repriced
MOST_CHARGES = 60  # tried for a budget

# Fractional orders under limits.
MOST_APPRAISALS = 4  # drafts of one batch that get a linear program
MOST_PRICINGS = 12  # linear programs for one draft
# Columns lie these shares of the stock on either side of a guess, and then of a better one.
COARSE_STEPS, FINE_STEPS = (0.02, 0.07, 0.2, 0.5, 1.5), (0.005,)
REPEAT_STEP = 3  # times those shares, for the repeat beside a settled order
PENALTY = 1e3  # breaking a row by its whole size costs this many times the line's money

# Whole orders.
FINER = 2  # how many times closer to their best the fractional orders must be
BRANCHES = 3  # how often both an order and none are tried
PACK_MOVES = 3  # packs by which an exchange may move an order
EXCHANGE_CANDIDATES = 80  # moves whose pairs are compared
EXCHANGES, EXCHANGES_PER_ROW = 20, 6
FINES = (2.0, 1.3, 1.1, 1.6)  # times a row's multiplier: where each pass of exchanges begins
LEAST_FINE, FINE_GROWTH = 1e-7, 2.0  # the first is a share of the row's penalty
LISTED_BUYS, MOST_NODES = 150, 500  # on each side of the orders, and nodes, in an integer program
MARGIN_TRIES = 4  # at keeping a row that divisible orders overshoot

# Ranges under limits.
RANGE_NODES = 200  # of an integer program
# An order, and a change of range, that lose less of a product's profit stay in that program.
ORDER_LOSS, FLIP_LOSS = 0.04, 0.1
HOPELESS = 0.5  # the price of broken rows, as a share of the line's money
RANGE_BLOCK = 140  # products in one such program
OPEN_SHARE = 0.3  # of a large line, whose range a linear program may change
ROUGH_RANGES = 3  # linear programs that lead the way before the first appraisal
FEW_FLIPS = 0.06  # the share of the products that the last of them changes
RANGE_GAIN = 9e-5  # a change of range is the last if it gains, or errs by, less than this share
ROWS_WITH_PACKS = 12  # under more rows, whole packs make a proof that there is no plan too slow
MOST_REPRICED, REPRICING_STEPS = 80, 30  # figures of a plan that are moved together, and how often
