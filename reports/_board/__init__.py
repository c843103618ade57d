"""What only a leaderboard has: its families, its newcomers, and its own files."""
