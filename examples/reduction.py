"""A model on which IRKA and balanced truncation both miss the best first-order approximant."""

import sysid

reduced = sysid.reduce(([1, 9, -10], [1, 12, 49, 78]), order=1)
print(reduced.summary(compare=True))
