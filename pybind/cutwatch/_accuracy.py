"""From an accuracy to a number of forests."""

import math

from cutwatch._errors import ConfigError

# Measured, not proved: see `make bench ONLY=accuracy`. With base 2, k times the error is at most
# about this for H's minimum cut, and less for most one-vertex cuts. It grows with the base.
_ERROR_TIMES_K = 3
_MAX_FORESTS = 128


def forests_for(epsilon: float, sample_mod_base: int) -> int:
    error_times_k = _ERROR_TIMES_K * (sample_mod_base - 1)
    least = math.ceil(1000 * error_times_k / _MAX_FORESTS) / 1000
    if not least <= epsilon < 1:
        hint = "0.05 stands for 5%"
        if sample_mod_base > 2 and 0 < epsilon < 1:
            hint = f"a finer one needs a sample base below {sample_mod_base}"
        raise ConfigError(f"epsilon must be at least {least} and below 1, not {epsilon}: {hint}")
    return math.ceil(error_times_k / epsilon)
