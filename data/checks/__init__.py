"""Warnings about a loaded dataset's figures that are possible but suspicious."""
