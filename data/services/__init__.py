"""Downloads from WHO and the World Bank."""
