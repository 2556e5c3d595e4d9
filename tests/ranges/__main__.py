"""Simulate the families of the models named, or of all, and store their errors."""

import argparse
import json
from importlib.resources import files

from tqdm import tqdm

from . import MODELS, SIMULATED, SPOT_CHECKS, families, spot_check, stored, summary


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help=", ".join(MODELS))
    parser.add_argument(
        "--stored", action="store_true", help="simulate only families that are new"
    )
    arguments = parser.parse_args()
    for model in arguments.models or MODELS:
        observed, errors = stored(model) if arguments.stored else {}, {}
        kept, spots = {}, json.loads(SPOT_CHECKS.read_text("utf-8"))
        spots = {k: v for k, v in spots.items() if not k.startswith(f"{model}: ")}
        for family in families(model):
            name = family.shares or family.name
            if name not in observed:
                seeds = tqdm(family.seeds, name, leave=False)
                text = json.dumps([family.observe(seed) for seed in seeds])
                observed[name] = json.loads(text, parse_float=six_digits)
            kept[name] = observed[name]
            found = errors[family.name] = summary(family, observed[name])
            spots[f"{model}: {family.name}"] = spot_check(family, observed[name])
            print(
                model, family.name, found.get("quiet"), found.get("warned"), flush=True
            )
        write_rows(SIMULATED / f"{model}.json", kept.items())
        write_rows(SPOT_CHECKS, sorted(spots.items()))
        target = files("fabqueues") / "measured" / f"{model}.json"
        target.write_text(json.dumps(errors, indent=1) + "\n", "utf-8")


def write_rows(path, items):
    rows = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in items)
    path.write_text(f"{{\n{rows}\n}}\n", "utf-8")


def six_digits(text):
    return float(f"{float(text):.6g}")


if __name__ == "__main__":
    main()
