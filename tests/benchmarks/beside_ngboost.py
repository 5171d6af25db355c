"""Compares boosted models with NGBoost on some tables, on one thread each.

Usage: python beside_ngboost.py FIT_CASE TABLE.csv...

A table has the response y, the covariates x1, x2 and so on, and columns split0, split1 and so on, in which 1 marks a
held-out row. The times are the means for one split. conda-forge has NGBoost.
"""

import contextlib
import io
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas
from ngboost import NGBRegressor
from threadpoolctl import threadpool_limits


def run_ours(program: str, table: Path, covariates: list[str], split: str) -> dict[str, float]:
    case = {"data": str(table.resolve()), "model": "proportional_odds", "formula": "y ~ " + " + ".join(covariates),
            "boosted": True, "holdout": [split]}
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(case, file)
        file.flush()
        answer = json.loads(subprocess.run([program, file.name], capture_output=True, check=True).stdout)
    return {"seconds": answer["seconds"], "log-likelihood": answer["holdout_log_likelihood"],
            "held out": answer["held_out"], "covered": answer["covered"]}


def run_ngboost(data: pandas.DataFrame, covariates: list[str], split: str) -> dict[str, float]:
    """NGBoost has its default trees, and holds out a fifth of the training rows for early stopping."""
    training, test = data[data[split] == 0], data[data[split] == 1]
    model = NGBRegressor(n_estimators=2000, early_stopping_rounds=50, validation_fraction=0.2, random_state=1)
    start = time.perf_counter()
    with threadpool_limits(1), contextlib.redirect_stdout(io.StringIO()):
        model.fit(training[covariates].values, training.y.values)
    seconds = time.perf_counter() - start
    predicted = model.pred_dist(test[covariates].values, max_iter=model.best_val_loss_itr)
    return {"NGBoost's seconds": seconds, "NGBoost's log-likelihood": predicted.logpdf(test.y.values).mean()}


def main() -> None:
    program, *tables = sys.argv[1:]
    rows = []
    for table in map(Path, tables):
        data = pandas.read_csv(table)
        covariates = list(data.filter(regex="^x").columns)
        for split in data.filter(regex="^split").columns:
            ours = run_ours(program, table, covariates, split)
            rows.append({"table": table.stem, **ours, **run_ngboost(data, covariates, split)})
    runs = pandas.DataFrame(rows)
    means = runs.groupby("table").mean()
    print(means.round(3).to_string())
    print("NGBoost's time over ours:", round(means["NGBoost's seconds"].sum() / means["seconds"].sum(), 2))
    print("Coverage of the 90% intervals:", round(runs["covered"].sum() / runs["held out"].sum(), 3))


if __name__ == "__main__":
    main()
