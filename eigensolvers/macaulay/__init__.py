"""The block Macaulay methods.

They follow Vermeersch and De Moor, "Two complementary block Macaulay matrix algorithms to solve
multiparameter eigenvalue problems" and "Two double recursive block Macaulay matrix algorithms to
solve multiparameter eigenvalue problems".
"""
