"""Time a step of `cournot` in the laboratory, from the click to the repainted page.

    python benchmarks/repaint.py

Exits with 1 if the median misses the target. Needs Chromium, as tests/browser does.
"""

import statistics
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "browser"))
from harness import Visitor, chromium, find_chromium, serving

TARGET = 200  # ms
REPEATS, ROUNDS = 5, 3

# Ends at the frame after the one in which both the round and a chart's pixels have changed.
STEP = """async (round) => {
  const frame = () => new Promise(requestAnimationFrame);
  const context = document.querySelector(".panel canvas").getContext("2d");
  let painted = false;
  context.clearRect = function (...box) {
    painted = true;
    CanvasRenderingContext2D.prototype.clearRect.apply(this, box);
  };
  const start = performance.now();
  document.querySelector(".transport button").click();
  while (!painted || document.querySelector(".round").textContent !== `Round ${round}`) {
    if (performance.now() - start > 30000) throw new Error("the page was not repainted");
    await frame();
  }
  await frame();
  return performance.now() - start;
}"""


def main():
    if not find_chromium():
        sys.exit("repaint.py needs Chromium: put it on PATH, or its path in WATTBID_CHROMIUM")
    times = []
    with serving() as address, chromium() as browser:
        visitor = Visitor(browser, address)
        visitor.load()
        for _ in range(REPEATS):
            visitor.open("cournot")
            for number in range(1, ROUNDS + 1):
                visitor.page.locator(".transport[data-busy=no]").wait_for()
                visitor.page.wait_for_timeout(300)
                times.append(visitor.page.evaluate(STEP, number))
    median = statistics.median(times)
    print(f"Step to repaint: median {median:.0f} ms, slowest {max(times):.0f}, target {TARGET}")
    return median > TARGET


if __name__ == "__main__":
    sys.exit(main())
