"""Judging numbers that other programs computed."""
