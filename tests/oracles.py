"""Slow, plain answers that share no code with the product."""

from itertools import permutations


def tour_length(matrix, tour):
    tour = list(tour)
    return sum(matrix[a][b] for a, b in zip(tour, tour[1:] + tour[:1], strict=True))


def shortest_tour(matrix):
    return min(tour_length(matrix, [0, *order]) for order in permutations(range(1, len(matrix))))


def shortest_way_home(matrix, position, unvisited):
    """From `position` through all of `unvisited` to stop 0."""
    paths = ([position, *order, 0] for order in permutations(unvisited))
    return min(sum(matrix[a][b] for a, b in zip(path, path[1:], strict=False)) for path in paths)
