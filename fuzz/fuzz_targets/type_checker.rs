//! Programs that fit the grammar, with no regard for types. One that is accepted must run without a panic.

#![no_main]

use ercheck::{Inputs, Loader, Options};
use std::time::Duration;

/// In each rule, `T` stands for a term, `C` for a command, `V` for a variable and `Y` for a type.
const TERMS: &str = "V | V | 0 | 1 | 2 | d | -3 | 0.5 | 1e30 | 9223372036854775807 | true | unknown | pi() | result \
    | (T + T) | (T - T) | (T * T) | (T / T) | (T div T) | (T mod T) | (T ^ T) | (- T) | (T < T) | (T < T < T) \
    | (T = T) | (T <= T) | (T and T) | (T or T) | (not T) | (T => T) | (T ? T : T) | choose(T, T) | choose(T) \
    | abs(T) | min(T, T) | real(T) | sqrt(T) | log(T) | exp(T) | ilog2(T) | old(V) | f(T) | g(T) | e(T) | q(T) \
    | V[T] | V[T, T] | (T)[T] | [T, T] | [T; T] | [[T, T], [T, T]] | (forall i in T..T. T) | (exists! y : Y. T)";
const COMMANDS: &str = "skip | C; C | C; C | V := T | V[T] := T | V[T, T] := T | let V = T | let V : Y = T \
    | if T then C else C end | while T do C end | while T invariant T variant T by T do C end \
    | for V : Z = T to T do C end | for V := T to T do C end | { C } | swap(V, V) | swap(V[T], V[T]) | assert T";
const VARIABLES: &str = "x | n | a | y | i | p";
const TYPES: &str = "R | Z | K | R[2] | Z[T] | R[T, T]";
const PROGRAMS: &str = "C return T | C return T as p -> -inf | requires T ensures T C return T \
    | realizes T C return T as p -> -inf";

const PRELUDE: &str = "const d = 2 extern e(x : R) : R predicate q(x : R) = 0 < x
    program f input x : R return x + 2^p as p -> -inf
    program g input n : Z return n + choose(true, true)
    program main input x : R, n : Z, a : R[2] ";

/// Picks one of `rules` by the next byte. Once the bytes run out, it is always the first, which ends the expansion.
fn expand(rules: &str, bytes: &mut std::slice::Iter<u8>, text: &mut String) {
    let rules: Vec<_> = rules.split('|').collect();
    for symbol in rules[bytes.next().map_or(0, |byte| usize::from(*byte) % rules.len())].chars() {
        match symbol {
            'T' => expand(TERMS, bytes, text),
            'C' => expand(COMMANDS, bytes, text),
            'V' => expand(VARIABLES, bytes, text),
            'Y' => expand(TYPES, bytes, text),
            other => text.push(other),
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut text, mut options) = (PRELUDE.to_owned(), Options::default());
    expand(PROGRAMS, &mut bytes.iter(), &mut text);
    std::env::var_os("SHOW_PROGRAM").inspect(|_| eprintln!("{text}"));
    (options.max_states, options.max_bits, options.precision, options.threads) = (50, 128, 2, Some(1));
    options.timeout = Some(Duration::from_millis(200));
    match Loader::new().strict(bytes.len() % 8 == 0).parse(&text) {
        Ok(module) => {
            let inputs = Inputs::new().with("x", "1/2").with("n", 1).with("a", "[0, 3]");
            let _ = module.check(&inputs, &options).map(|report| report.to_string());
        }
        Err(error) => assert!(error.to_string().starts_with("error")),
    }
});
