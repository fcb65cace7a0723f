"""The interior point method, in three parts that know little of each other, and its crossover.

`iteration` follows the central path. It asks a Newton system (`newton`, `dense`) for directions.
A sparse system is laid out by `analysis` and factorized by `cholesky`. `crossover` turns the last
point into a basis, and `engine` has the simplex finish from there.
"""
