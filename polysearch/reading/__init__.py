"""Other people's tables in: find the numbers, propose readings, and test them by exactness."""
