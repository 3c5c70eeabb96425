"""Growing and reading Gini trees, compiled. `forest.RandomForest` is the estimator."""

import numpy as np
from numba import njit

LEAF = -1

# Below this share of all rows, sorting a node's rows is quicker than filtering a sorted column.
_SORT_BELOW = 1 / 48


@njit(cache=True)
def grow_trees(
    columns: np.ndarray,
    order: np.ndarray,
    labels: np.ndarray,
    weights: np.ndarray,
    drawn: np.ndarray,
    n_classes: int,
    max_features: int,
    max_depth: int,
    min_leaf: int,
    seeds: np.ndarray,
    importance: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """Grow a tree on each row of `drawn`. Return their sizes, and their nodes tree after tree."""
    capacity = 2 * drawn.size
    sizes, bag, end = np.empty(len(seeds), np.int64), np.empty(len(weights)), 0
    features, lefts = np.empty(capacity, np.int64), np.empty(capacity, np.int64)
    thresholds, totals = np.empty(capacity), np.empty((capacity, n_classes))
    for tree in range(len(seeds)):
        bag[:] = 0
        for row in drawn[tree]:
            bag[row] += 1
        bag *= weights
        limits = n_classes, max_features, max_depth, min_leaf
        feature, cut, left, total = grow_tree(
            columns, order, labels, bag, *limits, seeds[tree], importance
        )
        sizes[tree] = len(feature)
        for node in range(len(feature)):  # slices would take seconds to compile
            features[end], thresholds[end], lefts[end] = feature[node], cut[node], left[node]
            for label in range(n_classes):
                totals[end, label] = total[node, label]
            end += 1
    return sizes, features[:end], thresholds[:end], lefts[:end], totals[:end]


@njit(cache=True)
def grow_tree(
    columns: np.ndarray,
    order: np.ndarray,
    labels: np.ndarray,
    weights: np.ndarray,
    n_classes: int,
    max_features: int,
    max_depth: int,
    min_leaf: int,
    seed: int,
    importance: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Grow one tree on the rows with a positive weight.

    Its normalised importances are added to `importance`.

    `columns` is features × rows and `order` its argsort. Gives each node's feature, threshold,
    left child (the right one follows it) and weight per class.
    """
    rows = np.flatnonzero(weights > 0)
    capacity = 2 * len(rows)
    feature = np.full(capacity, LEAF, np.int64)
    threshold = np.zeros(capacity)
    left = np.full(capacity, LEAF, np.int64)
    totals = np.zeros((capacity, n_classes))
    spans = np.zeros((capacity, 3), np.int64)  # start, stop, depth
    spans[0, 1] = len(rows)
    node_of = np.where(weights > 0, 0, -1)
    candidates = np.arange(len(columns))
    ordered = np.empty(len(weights) + 1, np.int64)
    below = np.empty(n_classes)
    gains = np.zeros(len(columns))
    state = np.uint64(seed)

    node, n_nodes = -1, 1
    while node + 1 < n_nodes:
        node += 1
        start, stop, depth = spans[node]
        total = totals[node]
        for i in range(start, stop):
            total[labels[rows[i]]] += weights[rows[i]]
        if depth >= max_depth or stop - start < 2 * min_leaf or np.count_nonzero(total) < 2:
            continue

        best, tried = -1.0, 0
        for drawn in range(len(candidates)):
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            swap = drawn + np.int64(state >> np.uint64(33)) % (len(candidates) - drawn)
            candidates[drawn], candidates[swap] = candidates[swap], candidates[drawn]
            column = columns[candidates[drawn]]
            _order_rows(column, order[candidates[drawn]], rows[start:stop], node_of, node, ordered)
            if column[ordered[0]] == column[ordered[stop - start - 1]]:
                continue  # a constant feature does not count as tried
            purity, cut = _best_cut(
                column, ordered[: stop - start], labels, weights, total, below, min_leaf
            )
            if purity > best:
                best, feature[node], threshold[node] = purity, candidates[drawn], cut
            tried += 1
            if tried >= max_features and best >= 0:
                break
        if best < 0:
            continue

        gains[feature[node]] += max(best - (total**2).sum() / total.sum(), 0.0)
        middle = start
        for i in range(start, stop):
            goes_left = columns[feature[node], rows[i]] <= threshold[node]
            node_of[rows[i]] = n_nodes if goes_left else n_nodes + 1
            if goes_left:
                rows[middle], rows[i] = rows[i], rows[middle]
                middle += 1
        left[node] = n_nodes
        spans[n_nodes, 0], spans[n_nodes, 1] = start, middle
        spans[n_nodes + 1, 0], spans[n_nodes + 1, 1] = middle, stop
        spans[n_nodes, 2] = spans[n_nodes + 1, 2] = depth + 1
        n_nodes += 2

    gained = gains.sum()
    if gained > 0:
        for number in range(len(gains)):
            importance[number] += gains[number] / gained
    return feature[:n_nodes], threshold[:n_nodes], left[:n_nodes], totals[:n_nodes]


@njit(cache=True, inline="always")
def _order_rows(
    column: np.ndarray,
    order: np.ndarray,
    rows: np.ndarray,
    node_of: np.ndarray,
    node: int,
    out: np.ndarray,
) -> None:
    """Write the node's rows to `out`, by rising value."""
    if len(rows) < _SORT_BELOW * len(order):
        for i in range(len(rows)):
            out[i] = rows[i]
        gap = len(rows) // 2
        while gap:  # Shell's sort needs no memory and little code
            for i in range(gap, len(rows)):
                row, j = out[i], i
                while j >= gap and column[out[j - gap]] > column[row]:
                    out[j] = out[j - gap]
                    j -= gap
                out[j] = row
            gap = 1 if gap == 2 else gap * 5 // 11
    else:
        count = 0
        for row in order:
            out[count] = row
            count += node_of[row] == node


@njit(cache=True, inline="always", error_model="numpy")
def _best_cut(
    column: np.ndarray,
    rows: np.ndarray,
    labels: np.ndarray,
    weights: np.ndarray,
    total: np.ndarray,
    below: np.ndarray,
    min_leaf: int,
) -> tuple[float, float]:
    """The highest Σ w²/W over both sides, which is the lowest Gini impurity, and its threshold."""
    weight_left = weight_right = squares_left = squares_right = 0.0
    for label in range(len(total)):
        below[label] = 0.0
        weight_right += total[label]
        squares_right += total[label] ** 2
    best, cut = -1.0, 0.0
    for i in range(len(rows) - min_leaf):
        label, weight = labels[rows[i]], weights[rows[i]]
        squares_left += weight * (2 * below[label] + weight)
        squares_right -= weight * (2 * (total[label] - below[label]) - weight)
        below[label] += weight
        weight_left += weight
        weight_right -= weight
        low, high = column[rows[i]], column[rows[i + 1]]
        scaled = squares_left * weight_right + squares_right * weight_left
        if scaled > best * weight_left * weight_right and low < high and i + 1 >= min_leaf:
            best = scaled / (weight_left * weight_right)
            cut = low / 2 + high / 2
            cut = cut if cut < high else low
    return best, cut


@njit(cache=True)
def mean_vote(
    rows: np.ndarray,
    roots: np.ndarray,
    feature: np.ndarray,
    threshold: np.ndarray,
    left: np.ndarray,
    shares: np.ndarray,
) -> np.ndarray:
    """The mean over trees of the class shares in each row's leaf. Children count from the root."""
    votes = np.zeros((len(rows), shares.shape[1]))
    for root in roots:
        for number in range(len(rows)):
            node = root
            while left[node] != LEAF:
                node = root + left[node] + (rows[number, feature[node]] > threshold[node])
            for label in range(shares.shape[1]):
                votes[number, label] += shares[node, label]
    return votes / len(roots)
