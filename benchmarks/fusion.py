"""Fusing a long flasher list, and the jackknife against leaving each value out in turn. Simulated data."""

import argparse
import time
import tracemalloc

import numpy as np
import pandas as pd

from pvassay.fusion import fuse, graybill_deal
from pvassay.validation.fusion_data import autoregressive


def best_seconds(work, repeats=3):
    """CPU time of all threads, so that other programs on the machine do not count."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def brute_force_se(lab, flash):
    def mean(x, y):
        a, b = x.var(ddof=1) / x.size, y.var(ddof=1) / y.size
        return (b * x.mean() + a * y.mean()) / (a + b)

    n, m = lab.size, flash.size
    without_x = np.var([mean(np.delete(lab, i), flash) for i in range(n)], ddof=1)
    without_y = np.var([mean(lab, np.delete(flash, i)) for i in range(m)], ddof=1)
    return (1 - 1 / (n + m)) * np.sqrt(n * without_x + m * without_y)


def long_lists(size, generator):
    flash = pd.DataFrame(
        {
            "lot": "A",
            "serial": [f"PV2024{number:09d}" for number in range(size)],
            "measured_at": pd.date_range("2024-01-01", periods=size, freq="20s"),
            "pmp": (402 + 2 * autoregressive(generator, (size,), 0.6)).round(2),
            "nameplate": 400.0,
        }
    )
    lab = flash.sample(30, random_state=1)
    lab["pmp"] += generator.normal(-1, 1, len(lab))
    shuffled = flash.sample(frac=1, random_state=1)
    mistyped = lab.assign(serial=["PV?", *lab["serial"][1:]])
    return {
        "power only": (lab["pmp"], flash["pmp"]),
        "serials and times": (lab, flash),
        "the same, shuffled": (lab, shuffled),
        "shuffled, no times, a serial mistyped": (mistyped, shuffled.drop(columns="measured_at")),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the sizes")
    scale = 10 if parser.parse_args().quick else 1
    generator = np.random.default_rng(1)

    lab, flash = generator.normal(400, 2, 30), generator.normal(400, 2, 10_000 // scale)
    fast = best_seconds(lambda: [graybill_deal(lab, flash) for _ in range(100)]) / 100
    slow = best_seconds(lambda: brute_force_se(lab, flash))
    gap = abs(graybill_deal(lab, flash).se / brute_force_se(lab, flash) - 1)
    print(f"Jackknife of {flash.size:,} values: {1000 * fast:.2f} ms; by brute force {1000 * slow:.0f} ms.")
    print(f"  {slow / fast:,.0f} times as fast; the standard errors differ by {gap:.0e} of their size.")

    size = 1_000_000 // scale
    print(f"Fusing a correlated list of {size:,} modules with every diagnostic, after reading:")
    for title, sources in long_lists(size, generator).items():
        seconds = best_seconds(lambda sources=sources: fuse(*sources))
        tracemalloc.start()
        fuse(*sources)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"  {title}: {seconds:.2f} s of CPU, at most {peak / 2**20:.0f} MiB of numpy arrays")


if __name__ == "__main__":
    main()
