"""Errors, messages, text and files, which every stage uses. Nothing here knows about measles."""
