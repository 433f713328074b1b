"""Runs a filter that splits at newlines over text on Spark, and keeps its bytes as they are.

Usage:
    untwistc build std::log::redact_ipv4 --bin -o redact
    spark-submit filter_job.py ./redact logs/ redacted/
"""

import argparse
import itertools
import subprocess
from collections.abc import Iterable, Iterator
from pathlib import Path

from pyspark import SparkFiles
from pyspark.sql import Row, SparkSession

LINES_AT_ONCE = 100_000


def filtered(name: str, rows: Iterable[Row]) -> Iterator[tuple[bytes]]:
    """Gives runs of lines to the filter apart, which is safe because it splits at newlines."""
    lines = (bytes(row[0]) + b"\n" for row in rows)
    while run := b"".join(itertools.islice(lines, LINES_AT_ONCE)):
        done = subprocess.run([SparkFiles.get(name)], input=run, capture_output=True)
        if done.returncode != 0:
            raise RuntimeError(done.stderr.decode(errors="replace"))
        if done.stdout and not done.stdout.endswith(b"\n"):
            raise RuntimeError("the filter's output does not end in a newline")
        # Spark ends each row that it writes with a newline.
        if done.stdout:
            yield (done.stdout[:-1],)


def run_filter(spark: SparkSession, executable: Path, source: str, target: str) -> None:
    spark.sparkContext.addFile(str(executable.resolve()))
    name = executable.name
    # Without `lineSep` a CR would end a line too, and as strings, invalid UTF-8 would be replaced.
    lines = spark.read.text(source, lineSep="\n").selectExpr("cast(value as binary)")
    output = lines.rdd.mapPartitions(lambda rows: filtered(name, rows))
    rows = spark.createDataFrame(output, "value binary")
    rows.selectExpr("cast(value as string)").write.text(target, lineSep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description="Runs a filter over text on Spark.")
    parser.add_argument("filter", type=Path, help="from `untwistc build --bin`")
    parser.add_argument("source", help="a file or a folder")
    parser.add_argument("target", help="a new folder for the parts of the output")
    options = parser.parse_args()
    with SparkSession.builder.appName("untwist").getOrCreate() as spark:
        run_filter(spark, options.filter, options.source, options.target)


if __name__ == "__main__":
    main()
