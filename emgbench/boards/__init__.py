"""A leaderboard: its record, its results, the published entries, and its report."""
