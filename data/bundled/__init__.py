"""Indonesia's figures, as shipped. `README.md` gives their publishers and terms."""
