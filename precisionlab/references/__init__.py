"""Proved values that judge the methods: finding them, storing them and keeping them true."""
