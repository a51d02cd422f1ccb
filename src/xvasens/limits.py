"""The largest problem that xvasens accepts. Beyond these it refuses before any work starts."""

PATHS = 100_000_000
DATES = 10_000
NODES = 64
QUOTES = 500
TRADES = 100_000
BERMUDANS = 100
EXERCISE_DATES = 400
METHODS = 100
YEARS = 150
PAYMENTS_PER_YEAR = 366
LSMC_PATHS = 1_000_000
