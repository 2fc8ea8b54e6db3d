"""The one loop that spends a budget, and its live and simulated backends."""
