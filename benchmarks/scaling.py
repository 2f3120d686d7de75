"""400 new geometries on one worker and on two."""

import tempfile

from benchmarks.common import STUDIES, sweep


def main() -> None:
    seconds = []
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            done = sweep(
                "run",
                STUDIES / "geometries.toml",
                "--workers",
                workers,
                "--json",
                "--store",
                folder,
            )
        print(f"{workers} worker(s){done}  {done.json['solves']} solves, {done.json['ok']} ok")
        seconds.append(done.seconds)
    print(f"two workers are {seconds[0] / seconds[1]:.2f} times as fast as one")


if __name__ == "__main__":
    main()
