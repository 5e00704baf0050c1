//! Questions that between them have every kind of state, of finding and of work.

use crate::scratch::{Ran, Scratch};
use serde_json::Value;

pub const LATTICE: &str = "\
input n : Z
  let a, b, c : Z = 0
  while a < n or b < n or c < n do
    let move = choose(a < n, b < n, c < n)
    if move = 0 then a := a + 1 elif move = 1 then b := b + 1 else c := c + 1 end
  end
return a + b + c";

/// Its only cycle lies deep, and has a way out unless `trap = 1`.
const LATE_CYCLE: &str = "\
input n, trap : Z
  let a, b : Z = 0
  while a < n or b < n do
    if a = n - 2 and n - 5 <= b and b < n and (trap = 1 or choose(true, true) = 0) then b := n - 5 + (b + 1 - n) mod 5
    elif choose(a < n, b < n) = 0 then a := a + 1
    else b := b + 1
    end
  end
return a";

const IRRATIONAL: &str = "\
input n : Z
  let angle : R = 0
  let huge : Z = 1
  for i : Z = 1 to n do
    if choose(true, true) = 0 then angle := angle + sqrt(2) else angle := angle + 1; huge := 1000003 * huge end
    if choose(angle < 7, 2 * pi() < angle) = 1 then angle := angle - 2 * pi() end
  end
return choose(sin(angle) < 1/10, 0 < sin(angle)) + huge mod 2";

const CALLS: &str = "\
program Step input k : Z
  let left = k mod 3
  while choose(0 < left, true) = 0 do left := left - 1 end
return left + 1

program Walk input n : Z
ensures result != 2 * n + 3
  let a, b : Z = 0
  while a < n or b < n do
    if choose(a < n, b < n) = 0 then a := a + Step(a + b) else b := b + Step(b) end
  end
return a + b

program Outer input n : Z
return 1 div (Walk(n) - 2 * n - 1)";

const LIMITS: &str = "\
program Two input x : R
realizes 2 * x
return 2 * x + 2^(p - 1) as p -> -inf

program Third input x : R
return x / 3 + 2^(p - 2) as p -> -inf

program Sums input n : Z
  let x : R = 0
  let a, b : Z = 0
  while a < n or b < n do
    if choose(a < n, b < n) = 0 then a := a + 1; x := x + Two(real(a mod 3)) else b := b + 1; x := x + Third(1) end
  end
return choose(x < 100, 99 < x)";

const ROUND: &str = "\
input x : R
ensures abs(x - real(result)) < 1 and result != 37
  let k : Z = 0
  let y = x
  while choose(y < 1, 1/2 < y) = 1 do k := k + 1; y := y - 1 end
return k";

/// After a wide start, one long path is left.
const NARROWING: &str = "\
input n : Z
  let k = choose(i in 0..5000)
  let left = 3
  while 0 < left do left := left - 1; k := k div 20 end
  while k < n do k := k + choose(true, false) + 1 end
return k";

const OUTCOMES: &str = "\
input n : Z
  let x : R = 0
  for i : Z = 1 to n do x := (x + real(choose(true, true))) / 3 end
return x";

/// Each program with a command line for it, and its exit code.
pub const QUESTIONS: [(&str, &str, i32); 14] = [
    (LATTICE, "explore a.erc n=40", 0),
    (LATTICE, "check a.erc n=0..24", 0),
    (LATE_CYCLE, "explore a.erc n=250 trap=0", 1),
    (LATE_CYCLE, "check a.erc n=200 trap=0 --fair", 0),
    (LATE_CYCLE, "check a.erc n=200 trap=1 --fair", 1),
    (LATE_CYCLE, "explore a.erc n=200 trap=1 --partial", 0),
    (IRRATIONAL, "explore a.erc n=120", 0),
    (CALLS, "check a.erc n=150", 1),
    (CALLS, "check a.erc --entry Walk n=140..141", 1),
    (LIMITS, "check a.erc n=90", 0),
    (ROUND, "check a.erc x=0..60", 1),
    (ROUND, "explore a.erc x=0..60", 0),
    (NARROWING, "explore a.erc n=100000", 0),
    (OUTCOMES, "explore a.erc n=13 --all", 0),
];

/// A JSON report without its time.
#[track_caller]
pub fn timeless(ran: &Ran) -> Value {
    let mut report = ran.json();
    report["stats"]["seconds"].take();
    report
}

/// A folder with the program, and the report of one unbroken process.
pub fn unbroken((text, line, code): (&str, &str, i32)) -> (Scratch, Value) {
    let scratch = Scratch::with_program(text);
    let report = timeless(&scratch.run(&format!("{line} --json")).expect(code, &[]));
    (scratch, report)
}
