import time


def best_times(*functions, rounds=5):
    """Each function's least time. They take turns, so a busy spell slows them all alike."""
    times = [[] for _ in functions]
    for _ in range(rounds):
        for function, record in zip(functions, times, strict=True):
            start = time.perf_counter()
            function()
            record.append(time.perf_counter() - start)
    return [min(record) for record in times]
