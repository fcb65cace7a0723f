"""The interior point method, in three parts that know little of each other, and its crossover.

`iteration` follows the central path. It asks a Newton system (`newton`, `sparse`, `dense`) for
directions. A sparse system is laid out by `analysis`, in an order that `graph` finds. `cholesky`
factorizes it in the blocks of `supernodes`, and `substitution` solves with those. `crossover` turns
the last point into a basis, and `engine` has the simplex finish from there.
"""
