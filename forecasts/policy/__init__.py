"""What vaccination would change: scenarios and plans."""
