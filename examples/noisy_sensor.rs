//! An experiment with primitives of one's own: how much noise can a control loop bear?
//!
//! A tank is filled until its gauge reads 10. The pump is single-valued, a member of the paper's F. The gauge is
//! multi-valued, a member of G: it may show any integer within some distance of the level.
//!
//! `cargo run --example noisy_sensor` runs it.

use ercheck::{Error, Inputs, Integer, Loader, Options, Rational, Report};

const TANK: &str = "
    extern pump(level : R) : R
    extern gauge(level : R) : Z

    program Fill
    input level : R
    ensures 8 <= result <= 13
      while gauge(level) < 10 do level := pump(level) end
    return level";

/// Checks the tank with a gauge that is off by less than `noise`.
fn check_with(noise: i32) -> Result<Report, Error> {
    let gauge = move |arguments: &[Rational]| {
        let (below, above) = (Integer::from(arguments[0].floor_ref()), Integer::from(arguments[0].ceil_ref()));
        (1 - noise..=noise).map(|error| below.clone() + error).filter(|shown| *shown < above.clone() + noise).collect()
    };
    let pump = |arguments: &[Rational]| Some(&arguments[0] + Rational::from((3, 4)));
    let tank = Loader::new().function("pump", pump).multivalued("gauge", gauge).parse(TANK)?;
    tank.check(&Inputs::new().with("level", "0"), &Options::default())
}

fn main() -> Result<(), Error> {
    for noise in 1..=3 {
        let report = check_with(noise)?;
        println!("noise {noise}: the tank ends at {}, and the claim's verdict is {}", report.set, report.verdict);
        if let Some(counterexample) = report.counterexamples.first() {
            println!("  after {} steps, {}", counterexample.length, counterexample.message);
        }
    }
    Ok(())
}

#[test]
fn the_tank_bears_noise_below_two_but_not_three() {
    use ercheck::Verdict::{Holds, Violated};
    assert_eq!([1, 2, 3].map(|noise| check_with(noise).unwrap().verdict), [Holds, Holds, Violated]);
    assert_eq!(check_with(1).unwrap().set.to_string(), "{39/4, 21/2}");
}
