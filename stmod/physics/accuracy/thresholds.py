"""The numbers by which methods are chosen and points are flagged, each with its reason.

Steepness is a groove's depth in units of Rayleigh's limit.
"""

# Which method
GENTLE = 0.5  # up to this steepness every amplitude of plane waves converges quickly
FACE_FIELD_LIMIT = 1.5  # up to this they give the field on a face well enough to tell its work
FAR_FIELD_LIMIT = 1.75  # and up to this the far field, though they diverge inside the grooves
PLAIN_LIMIT, EXTENDED_LIMIT = 3.0, 6.0  # as a last resort, in doubles and in double-double
WORTH_A_TRY = (26, 14)  # past these cutoffs modes are quicker: in the plane, and with an azimuth
WORTH_DOUBLE_DOUBLE = (4.5, 2.2)  # and so they are past this steepness, likewise
MOST_RADIANS_IN_DOUBLE_DOUBLE = 5.0  # or with more phase than this across a groove
SKIN_DEPTHS = 4.0  # plane waves that decay by more e-folds across a groove converge slowly
AMPLE_CUTOFF = 12  # from here on, a defect speaks of the expansion and not of too few orders
CARRIED_E_FOLDS = 5.0  # an amplitude carried back across more loses the digits that are asked for

# Flags at an explicit cutoff, where no tolerance is given
ALLOWED_DEFECT = 1e-6  # well above rounding, and well below what a figure shows
SPILL_THAT_MATTERS = 1e-6  # the power of an order that is left out; as for the defect
EVANESCENT_SPILL = 0.1  # an evanescent order changes the powers by about this share of its own
HARMLESS_CHANGE = 1e-5  # from a lower cutoff; it acquits a point whose outer orders are large
WEIGHT_THAT_MATTERS = 1e-8  # of an order whose ε is a stand-in: an amplitude of 1e-4
MOST_TAIL = 1e-4  # in the outermost harmonics of a smooth field; powers err by about its square
MOST_TAIL_OF_PATTERNS = 3e-3  # corners and index waves leave more there for the same error
MOST_SECOND_ORDER = 1e-3  # of the sound that a pattern rides on; as the default for metal corners
HIGHEST_INDEX_SEEN = 4.0  # a metal reflects at its face, so a misfit does not count n times over

# Near fields
FIELD_AIM = 1e-8  # for the change with the cutoff; the outermost harmonics then hold far less
TRUSTED_FIELD, TRUSTED_AT_CORNERS = 1e-4, 1e-2  # with more, the grooves would show artefacts
FIELD_CUTOFF_AT_CORNERS = 60  # the field is infinite there, and more orders do not change a figure
FIELD_STEP_AT_CORNERS = 1.55  # two steps, since beside a corner the error falls only as 1/cutoff
PROBED_DISTANCES = (0.05, 0.15, 0.5, 1.5, 5.0)  # modes converge more slowly a little off their face

# Modes
WIDEST_LINE = 2.0  # its half width over the window; a wider one is a background and no line
MOST_E_FOLDS = 8.0  # across the stack, below the real axis; past this, rounding makes false modes
COUNTING_TOLERANCE = 1e-4  # poles are counted at a cutoff that meets this, and only then refined
MARGIN_OF_MODES = 0.0213  # of the window, so that no pole at a round number lies on the outline
MOST_MARGIN_OF_MODES = 3e-3  # of the frequency; a cutoff that moves a pole farther is too low
POLE_AIM = 1e-11  # far below the default tolerance, and a round sooner than rounding
LEAST_WEIGHT = 1e-6  # of a dark mode; with less it is a replica of one at another frequency
LEAST_FREQUENCY = 1e-8  # of the window's; an order with less is static
SHARE_OF_WIDTH = 5e-3  # a pole that misses the tolerance is doubtful if it may be this far off
SHARE_OF_OWN_WIDTH = 0.05  # and so is a line whose Q is known no better
WEIGHT_OF_PAIRS = 1e-12  # in an order of negative frequency; with less, the light misses the pump
WEIGHT_OF_A_PARTNER = 1e-2  # of order 0 in a growing mode, where the model is only approximate
RUNAWAY = 20.0  # e-folds of gain in one pass, with which the faintest reflection closes a loop
SLOWEST_GROWTH = 1e-7  # of the frequency; an outline nearer the guided modes costs more rounds
GROWTH_TOLERANCE = 1e-4  # it sets the cutoff, and so how well a threshold is known
HIGHEST_FOR_GROWTH = 24  # a search takes hundreds of solves
HIGHEST_OF_SEVERAL_FOR_GROWTH = (4, 2)  # along axis 0 and each other, whose orders multiply
