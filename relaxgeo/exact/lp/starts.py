"""Which of HiGHS's algorithms starts on an LP.

Dual simplex is the quickest on most, and its first steps are cheap. But a large LP that needs many
more of them goes several times faster by the interior point method.
"""

LARGE_LP, FIRST_STEPS = 20_000, 10_000  # rows; the simplex steps that such an LP gets
