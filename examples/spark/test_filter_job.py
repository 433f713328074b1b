"""The job under real PySpark in local mode. UNTWISTC names the compiler."""

import os
import random
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from filter_job import run_filter
from pyspark.sql import SparkSession

# It changes every line, drops some, and rejects one with a NUL.
PROGRAM = r"""(~r"#.*\n" | !"#" (r"[^\n\x00]*" |> log::redact_ipv4) ("\n" => ";\n"))*"""
WORDS = [b"192.0.2.1", b" ", b"\t", b"\r", b"caf\xe9", "é".encode(), b"#", b"word"]


class FilterJob(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.filter = self.folder / "filter"
        build = [os.environ["UNTWISTC"], "build", "-e", PROGRAM, "--bin", "-o", str(self.filter)]
        subprocess.run(build, check=True)
        os.environ["PYSPARK_PYTHON"] = sys.executable
        os.environ["PYTHONPATH"] = str(Path(__file__).parent.resolve())
        builder = SparkSession.builder.master("local[2]").config(
            map={
                "spark.driver.host": "127.0.0.1",
                "spark.driver.bindAddress": "127.0.0.1",
                "spark.ui.enabled": "false",
                "spark.log.level": "OFF",
                "spark.sql.files.maxPartitionBytes": "100k",
            }
        )
        self.spark = self.enterContext(builder.getOrCreate())

    def run_job(self, name: str, text: bytes) -> list[Path]:
        (self.folder / name).write_bytes(text)
        target = self.folder / f"{name}.out"
        run_filter(self.spark, self.filter, str(self.folder / name), str(target))
        return sorted(target.glob("part-*"))

    def test_it_gives_the_output_of_one_filter_or_fails(self) -> None:
        rng = random.Random(1)
        lines = (b"".join(rng.choices(WORDS, k=rng.randrange(8))) + b"\n" for _ in range(50_000))
        text = b"".join(lines)
        expected = subprocess.run([self.filter], input=text, capture_output=True, check=True).stdout
        parts = self.run_job("good", text)
        self.assertGreater(len(parts), 4)
        self.assertTrue(b"".join(part.read_bytes() for part in parts) == expected)

        # The usual way changes line ends and invalid UTF-8, as the manual says.
        (self.folder / "odd").write_bytes(b"a\r\nb\rcaf\xe9")
        piped = self.spark.sparkContext.textFile(str(self.folder / "odd")).pipe(str(self.filter))
        self.assertEqual(piped.collect(), ["a;", "b;", "caf\ufffd;"])

        with self.assertRaisesRegex(Exception, "line 2, column 1"):
            self.run_job("bad", b"fine\n\0\n")


if __name__ == "__main__":
    unittest.main()
