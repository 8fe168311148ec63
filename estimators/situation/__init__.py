"""Where a place and its areas stand, in their own kind of count: the counts, their trend, and the months to come."""
