# %% [markdown]
# # How many bits does Muller's recurrence need?
#
# With exact reals, u(k+2) = 111 - 1130 / u(k+1) + 3000 / (u(k+1) u(k)) tends to 6 from 11/2 and 61/11.
# With any rounding it tends to 100. Here each step is rounded to so many bits, up or down as a demon likes, and
# ercheck follows every way. Run this as a script, or open it as a notebook in VS Code or with Jupytext.

# %%
import math
from fractions import Fraction

import ercheck

PROGRAM = """
extern neighbours(x : R) : Z

program Muller input steps, bits : Z
ensures 5 < result < 7
  let u : R = 11/2
  let v : R = 61/11
  for k : Z = 1 to steps do
    let exact = 111 - 1130 / v + 3000 / (u * v)
    u := v
    v := real(neighbours(exact * 2^bits)) * 2^(-bits)
  end
return v
"""


def neighbours(x: Fraction) -> list[int]:
    """A multi-valued primitive: ercheck tries each integer that it gives."""
    return [math.floor(x), math.ceil(x)]


muller = ercheck.parse(PROGRAM, multivalued={"neighbours": neighbours})


# %% One question covers many widths, and has a row for each.
def least_bits(steps: int) -> ercheck.Value:
    """The least width from which on, up to 60 bits, every way of rounding stays between 5 and 7."""
    report = muller.check({"steps": steps, "bits": range(1, 61)})
    assert not report.reasons, report
    last_failure = max(index for index, row in enumerate(report.rows) if row.faults)
    return report.rows[last_failure + 1].inputs["bits"]


needed = {steps: least_bits(steps) for steps in (2, 4, 6, 8)}
for steps, bits in needed.items():
    print(f"{steps} steps need {bits} bits")

# %% So each step costs about four bits, as log2(100 / 6) predicts. In a notebook, this shows the demon's path.
too_few = muller.check({"steps": 8, "bits": 20})
print(too_few.counterexamples[0].message)
too_few  # noqa: B018
