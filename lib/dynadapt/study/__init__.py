"""What the notebooks use: repeated runs, statistics, tables and plots."""
