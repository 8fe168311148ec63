"""How often the current fit's 90% intervals hold the parameters of simulated series.

python -m benchmarks.measure.recovery
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pandas as pd

from benchmarks.simulated import truths_held

SEEDS = range(1000, 1240)


def main():
    with ProcessPoolExecutor() as pool:
        for noise in (0.3, 0.8):
            held = pd.DataFrame(pool.map(partial(truths_held, noise=noise), SEEDS))
            print(f"noise {noise}:", held.mean().round(2).to_dict(), flush=True)


if __name__ == "__main__":
    main()
