"""The table of docs/review.md: pages of simulated records, in headless Chromium."""

import shutil
import statistics
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from team_code.cli.console import print_table
from team_code.cli.main import main as twelvelead

STEPS = 19
# Milliseconds from a key, or from the start of loading, until the trace has been painted.
UNTIL_PAINTED = """async (key) => {
  const start = key ? performance.now() : 0;
  if (key) document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  while (!document.getElementById("ecg").dataset.drawn) await new Promise((r) => setTimeout(r));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return performance.now() - start;
}"""


def row(browser, folder, count):
    path = folder / f"{count}.html"
    twelvelead(["review", "-d", str(folder), "-o", str(path), "--limit", str(count), "-j", "1"])
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    page.goto(path.as_uri())
    opening_ms = page.evaluate(UNTIL_PAINTED, "")
    step_ms = statistics.median(page.evaluate(UNTIL_PAINTED, "ArrowRight") for _ in range(STEPS))
    return count, f"{path.stat().st_size / 1e6:.1f}", round(opening_ms), round(step_ms)


def main():
    with TemporaryDirectory() as scratch, sync_playwright() as driver:
        twelvelead(["simulate", "-o", scratch, "-n", "200"])
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        rows = [row(browser, Path(scratch), count) for count in (20, 200)]
    print_table(("Records", "MB", "Opening, ms", "Next record, ms"), rows)


if __name__ == "__main__":
    main()
