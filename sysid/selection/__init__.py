"""Selection layer: polish and classify candidates, pick the optimum and prove it.

It sees a model only as a `Landscape`: a cost over polynomials, with a lower bound on boxes.
"""
