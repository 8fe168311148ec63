"""A table while it is read, what the user has said about it, and the account that is given of it."""
