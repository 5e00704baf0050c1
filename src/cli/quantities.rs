//! The values of flags, in the forms that people type.

use std::time::Duration;

fn plain(text: &str) -> String {
    text.trim().replace(['−', '–'], "-").replace('_', "")
}

pub fn binding(text: &str) -> Result<(String, String), String> {
    match text.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() && !value.trim().is_empty() => {
            Ok((name.to_owned(), value.to_owned()))
        }
        _ => Err("write a name, `=` and a value with no blank between, as in `x=1/2`".to_owned()),
    }
}

pub fn constant(text: &str) -> Result<(String, rug::Integer), String> {
    let parsed =
        text.split_once('=').and_then(|(name, value)| Some((name.trim().to_owned(), plain(value).parse().ok()?)));
    parsed.ok_or_else(|| "write a name, `=` and an integer, as in `d=8`".to_owned())
}

pub fn integer(text: &str) -> Result<i64, String> {
    plain(text).parse().map_err(|_| "write an integer, such as -20".to_owned())
}

/// `1000000`, `1_000_000`, `1e6` or `10^6`.
pub fn count(text: &str) -> Result<u64, String> {
    let text = plain(text);
    let parsed = || match (text.split_once(['e', 'E']), text.split_once('^')) {
        (Some((factor, exponent)), _) => {
            factor.parse::<u64>().ok()?.checked_mul(10u64.checked_pow(exponent.parse().ok()?)?)
        }
        (_, Some((base, exponent))) => base.parse::<u64>().ok()?.checked_pow(exponent.parse().ok()?),
        _ => text.parse().ok(),
    };
    parsed().ok_or_else(|| "write a whole number below 2^64, such as 1000000 or 1e6".to_owned())
}

/// Bytes, with an optional unit. Every unit is a power of 1024, as it is for `ulimit` and containers.
pub fn size(text: &str) -> Result<u64, String> {
    let text = plain(text).to_ascii_uppercase();
    let (number, unit) =
        text.split_at(text.find(|character: char| character.is_ascii_alphabetic()).unwrap_or(text.len()));
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|prefix| ["", "B", "I", "IB"].iter().any(|end| unit == format!("{prefix}{end}")));
    let bytes = number.trim().parse::<f64>().ok().zip(power).map(|(number, power)| number * 1024f64.powi(power as i32));
    let hint = "write a size of at least 1M, such as 512M or 8GiB";
    bytes.filter(|bytes| *bytes >= f64::from(1 << 20)).map(|bytes| bytes as u64).ok_or_else(|| hint.to_owned())
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds =
        plain(text).trim_end_matches('s').parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "write a number of seconds, such as 10 or 0.5".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_are_read_in_their_usual_forms() {
        assert_eq!(["2000000", "2_000_000", "2e6"].map(count), [Ok(2_000_000), Ok(2_000_000), Ok(2_000_000)]);
        assert_eq!(count("10^8"), Ok(100_000_000));
        assert_eq!(["512M", "512MiB", "0.5gb", "536870912"].map(|text| size(text).ok()), [Some(1 << 29); 4]);
        assert_eq!(integer("−20"), Ok(-20));
        assert!(
            count("1e30").is_err() && size("12 parsecs").is_err() && size("NaN").is_err() && seconds("-1").is_err()
        );
    }
}
