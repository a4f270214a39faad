"""What every package needs: arrays, threads, reporting and exit codes."""
