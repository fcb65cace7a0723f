"""Seeing a problem and its methods: the matrix, its scaling, and the paths of the leaders."""
