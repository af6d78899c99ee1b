"""A cosine that LLVM can put on vector instructions, which it cannot do with the C library's."""

import numpy as np

from admitsim.compiled import inner

# cos 2πt for |t| ≤ ½ as a polynomial in t², through the Chebyshev points. It errs by under 2e-14.
_C0, _C1, _C2, _C3, _C4, _C5, _C6, _C7, _C8, _C9 = (
    np.polynomial.Chebyshev.interpolate(lambda t2: np.cos(2 * np.pi * np.sqrt(t2)), 9, [0, 0.25])
    .convert(kind=np.polynomial.Polynomial)
    .coef.tolist()
)


@inner
def cos_turns(turns: float) -> float:
    """``cos(2π × turns)``."""
    rest = turns - np.rint(turns)
    t2 = rest * rest
    high = _C5 + t2 * (_C6 + t2 * (_C7 + t2 * (_C8 + t2 * _C9)))
    return float(_C0 + t2 * (_C1 + t2 * (_C2 + t2 * (_C3 + t2 * (_C4 + t2 * high)))))


@inner
def sin_turns(turns: float) -> float:
    return cos_turns(turns - 0.25)
