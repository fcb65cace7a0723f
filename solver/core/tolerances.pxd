# The compiled code's tolerances, all on the scaled problem. The two feasibility tolerances belong
# to the Tableau, since a failed check tightens them.

cdef extern from *:
    """
    #define NEGLIGIBLE 1e-14
    #define PLACEHOLDER 1e-50
    #define SINGULAR_PIVOT 1e-11
    #define MARKOWITZ_THRESHOLD 0.1
    #define SMALLEST_PIVOT 1e-9
    #define RELATIVE_PIVOT 1e-7
    #define PIVOT_DRIFT 1e-7
    #define BOUND_PERTURBATION 1e-6
    #define COST_PERTURBATION 5e-6
    #define DEGENERATE 1e-4
    #define LARGEST_SHIFT 1e-5
    #define SMALLEST_WEIGHT 1e-4
    """
    const double NEGLIGIBLE           # a computed entry below this is rounding error
    const double PLACEHOLDER          # marks an entry that cancelled but is still indexed
    const double SINGULAR_PIVOT       # a column with nothing larger depends on the others
    const double MARKOWITZ_THRESHOLD  # an LU pivot's least share of its column's largest entry
    const double SMALLEST_PIVOT       # ratio tests pass over anything smaller
    const double RELATIVE_PIVOT       # a pivot's least share of its line's largest entry
    const double PIVOT_DRIFT          # how far the pivot may differ between its row and column
    const double BOUND_PERTURBATION
    const double COST_PERTURBATION
    const double DEGENERATE           # a step this short is counted as none
    const double LARGEST_SHIFT        # a bound moves to meet a value that drifted no further
    const double SMALLEST_WEIGHT      # keeps rounding from making an edge look endlessly steep
