"""Experiments: runs, sweeps and their dashboards."""
