//! Texts and scores as they are given in JSON.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::Value as Json;
use serde_json::value::RawValue;
use ziplist::rdb::io::Excerpt;

use crate::failure::{Failure, Result};

/// Calls `take` with the bytes that `value` stands for. A number stays as it is spelled.
pub fn with_text(value: &RawValue, take: impl FnOnce(&[u8]) -> Result) -> Result {
    let json = value.get();
    let unquoted = json
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    if let Some(plain) = unquoted.filter(|text| !text.contains('\\')) {
        return take(plain.as_bytes());
    }
    if json.starts_with(|first: char| first == '-' || first.is_ascii_digit()) {
        return take(json.as_bytes());
    }
    // Anything with more than one item in it is no value, and would be dear to parse.
    let is_simple = unquoted.is_some() || !json.contains([',', '[']);
    let parsed = is_simple.then(|| serde_json::from_str(json)).transpose();
    match &parsed.map_err(|error| fault!("bad string: {error}"))? {
        Some(Json::String(text)) => take(text.as_bytes()),

        Some(Json::Object(object)) if let Some(Json::String(text)) = object.get("base64") => take(
            &STANDARD
                .decode(text)
                .map_err(|error| fault!("bad base64: {error}"))?,
        ),
        _ => Err(Failure::data(
            r#"expected a string, a number or {"base64":"..."}"#,
        )),
    }
}

/// As `ZADD` reads it, which refuses a number that only rounds to infinity or to zero.
pub fn score(text: &[u8]) -> Result<f64> {
    let refusal = |problem| fault!("score {} is {problem}", Excerpt(text));
    let score = str::from_utf8(text)
        .ok()
        .and_then(|text| text.parse::<f64>().ok());
    let score = score
        .filter(|score| !score.is_nan())
        .ok_or_else(|| refusal("not a number"))?;
    let mut mantissa = text
        .iter()
        .take_while(|byte| !byte.eq_ignore_ascii_case(&b'e'));
    if (score == 0.0 || score.is_infinite()) && mantissa.any(|digit| matches!(digit, b'1'..=b'9')) {
        return Err(refusal("out of the range of a double"));
    }
    Ok(score)
}
