"""What local workers and those of a queue have in common."""

LOOPBACK = "127.0.0.1"
PRELOAD = "stmod.sweep.clusters.preload"
