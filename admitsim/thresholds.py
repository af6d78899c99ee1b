"""The sizes at which one method gives way to another, each with its reason.

Limits, past which an input is refused, stand beside the checks that enforce them.
"""

# These choose between two ways to the same answer, so they change only the speed and the rounding.

LAPACK_FROM = 224
"""Links in a relaxation, from which LAPACK solves a Newton step faster than the kernels' loops."""

KEEP_INVERSE_FROM = 200
"""Admitted links, from which updating their inverse is quicker than eliminating them anew."""

ROUNDS_IN_ONE_CALL_UP_TO = 100
"""Survivors of preprocessing, whose rounds of LQMD are too brief to keep Ctrl-C waiting."""

ITERATE_FROM = 400
"""Links in a set, from which iteration usually finds its least powers sooner than elimination."""

LARGE_FILL_FROM = 450
"""Survivors of preprocessing, from which step 5 gains by a closer screening, and by BLAS."""

LAZY_SCORES_FROM = 200
"""Links, from which preprocessing is quicker updating only the scores that could be highest."""

KEEP_COUPLING_FROM = 48
"""Senders, from which moving rows of their coupling matrix is quicker than filling it anew."""

PARTITION_FROM = 3
"""Times as many links as are wanted, from which a partition before the sort saves time."""

THREADS_FROM = 3
"""Pieces of work. An arrival makes two, which are too small to be worth a thread."""

# These change the method, so a result can differ on either side. The reference states each.

EXACT_INCUMBENTS_UP_TO = 45
"""Incumbents that are searched together for the fewest drops. The search grows exponentially, and
takes about a millisecond here. With more, it is made around each link that is lost."""

SEARCH_FIRST_UP_TO = 60
"""Links that ``exact`` gives to its branch and bound for the whole of its limit, before any cuts.
That mostly ends within milliseconds here. With more, it gets only a short trial."""

CUTS_FROM_NODES = 30_000
"""The least node limit under which ``exact`` uses cuts. Less would not pay for the first rounds."""

CUTS_WITHIN_PERCENT = 10
"""How far the cuts' first bound may pass the best set, for ``exact`` to branch on them.
A wider gap comes of many weak couplings, among which the branch and bound does better."""

PROVED_ON_BANDS_UP_TO = 16
"""Links with a choice of band, whose optimum is proved. The work is 3 to that power a band."""

ENUMERATE_UP_TO = 10
"""Candidates under an outage probability. Each of their subsets costs a pass over the samples."""

CHEAPEST_BAND_UP_TO = 200
"""Waiting links that each go to their cheapest band, which costs a new tableau a link. More are
filled in band after band."""

NEARBY_FIRST_ABOVE = 8
"""Neighbourhoods' worth of links, above which ``steady`` first tries without the distant links. A
smaller network has too few of those for that to save time."""

EXACT_POWER_UP_TO = 3500
"""Links present. With more, a slot that works out every need anew costs more than a decision."""

SLOW_SOLVER_FROM = 300
"""Links present, from which a policy that solves afresh is slow enough to get a note."""

SLOW_SOLVE_ABOVE = 500
"""Links, above which one solve by the paper's LQMD can take seconds, and so gets a warning."""
