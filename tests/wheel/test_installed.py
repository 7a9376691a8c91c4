"""The `imp` that a wheel installed, and the manual's example of marking with it."""

import shutil
import subprocess
import sys
import sysconfig
import unittest
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]


def output_of(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


class InstalledCommand(unittest.TestCase):
    def test_it_comes_from_this_environment(self) -> None:
        found = Path(shutil.which("imp") or "")
        # On macOS the directory may be reached through a symbolic link.
        self.assertEqual(found.parent.resolve(), Path(sysconfig.get_path("scripts")).resolve())

    def test_it_runs_a_program_natively(self) -> None:
        program = "f := 1; while n > 0 do (f := f * n; n := n - 1)"
        printed = output_of("imp", "run", "--verify", "-e", program, "--set", "n=25")
        self.assertEqual(printed, "f = 15511210043330985984000000\nn = 0\n")

    def test_the_manual_shows_the_marking_script_and_what_it_prints(self) -> None:
        manual = (CHECKOUT / "docs/marking.md").read_text(encoding="utf-8")
        script = CHECKOUT / "examples/marking/mark.py"
        printed = output_of(sys.executable, str(script), str(script.parent / "submissions"))
        self.assertIn(f"```python\n{script.read_text(encoding='utf-8')}```", manual)
        self.assertIn(f"```text\n{printed}```", manual)


if __name__ == "__main__":
    unittest.main()
