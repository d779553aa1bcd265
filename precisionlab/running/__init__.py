"""Files and workers: atomic writing, the cache of finished tasks, processes and clusters."""
