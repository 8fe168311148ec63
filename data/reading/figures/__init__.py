"""From cells with a meaning, a place and a period to checked figures."""
