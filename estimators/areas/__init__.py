"""Areas as parts of their parent: what they take from it, their shares of its cases, and their immunity."""
