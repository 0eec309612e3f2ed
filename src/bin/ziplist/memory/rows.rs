//! A row for each key, as JSON or as CSV.

use std::io;

use ziplist::rdb::io::Head;
use ziplist::rdb::io::memory::{Estimate, Model};

use crate::output::json::Json;
use crate::output::name::ReadableName;

pub const COLUMNS: [&str; 9] = [
    "db",
    "key",
    "bytes",
    "type",
    "encoding",
    "elements",
    "expires_ms",
    "packing_saves",
    "packing_settings",
];

/// Rows wait for their turn until they take this many bytes.
const MOST_WAITING: usize = 4 << 20;

pub enum KeyRows {
    Json(Vec<u8>),
    Csv(Box<csv::Writer<Vec<u8>>>),
}

impl KeyRows {
    pub fn json() -> Self {
        Self::Json(Vec::new())
    }

    pub fn csv() -> Self {
        Self::Csv(Box::new(csv::Writer::from_writer(Vec::new())))
    }

    pub fn has_room(&self) -> bool {
        let waiting = match self {
            Self::Json(lines) => lines,
            Self::Csv(writer) => writer.get_ref(),
        };
        waiting.len() < MOST_WAITING
    }

    pub fn add(&mut self, key: &Head<'_>, estimate: &Estimate, model: Model) -> io::Result<()> {
        match self {
            Self::Json(lines) => print(&mut Json::new(lines), key, estimate, model),
            Self::Csv(writer) => writer.write_record(cells(key, estimate, model))?,
        }
        Ok(())
    }

    pub fn take(&mut self) -> io::Result<Vec<u8>> {
        match self {
            Self::Json(lines) => Ok(std::mem::take(lines)),
            Self::Csv(writer) => {
                let full = std::mem::replace(&mut **writer, csv::Writer::from_writer(Vec::new()));
                full.into_inner().map_err(|error| error.into_error())
            }
        }
    }
}

fn cells(key: &Head<'_>, estimate: &Estimate, model: Model) -> [String; COLUMNS.len()] {
    let saves = estimate.near_miss.map(|miss| miss.saves.reported);
    let needs = estimate.near_miss.iter().flat_map(|miss| miss.needs());
    [
        key.db.to_string(),
        as_text(ReadableName(key.name).to_string()),
        estimate.bytes.reported.to_string(),
        key.kind.to_string(),
        estimate.encoding.into(),
        estimate.elements.to_string(),
        key.expires_ms
            .map_or(String::new(), |time| time.to_string()),
        saves.map_or(String::new(), |bytes| bytes.to_string()),
        Vec::from_iter(needs.map(|(setting, value)| format!("{}={value}", setting.name(model))))
            .join(" "),
    ]
}

/// The words that an English spreadsheet reads as part of a date, a time or a number.
const WORDS_IN_NUMBERS: &str = "january february march april may june july august september sept october november \
    december monday tuesday wednesday thursday friday saturday sunday am pm";

/// Puts a `'` before whatever a spreadsheet would not keep as text, and before a `'`.
fn as_text(name: String) -> String {
    let starts_formula =
        |text: &str| text.starts_with(['=', '+', '-', '@', '\'', '＝', '＋', '－', '＠']);
    let is_in_numbers = |word: &str| {
        let is_it = |known: &str| {
            word.eq_ignore_ascii_case(known)
                || word.eq_ignore_ascii_case(known.get(..3).unwrap_or(known))
        };
        word.chars().all(|letter| "eETZ".contains(letter))
            || WORDS_IN_NUMBERS.split(' ').any(is_it)
            || (matches!(word, "a" | "p" | "A" | "P") && name.starts_with(char::is_numeric))
    };
    let is_number = name.contains(char::is_numeric)
        && name
            .split(|letter: char| !letter.is_alphabetic())
            .all(is_in_numbers);
    let is_only_signs =
        !name.is_empty() && name.chars().all(|letter| ".,:/-+%$eETZ ".contains(letter));
    let is_flag = ["true", "false"]
        .iter()
        .any(|flag| name.trim_end().eq_ignore_ascii_case(flag));
    let is_error =
        name.starts_with('#') && (name.ends_with(['!', '?']) || name.eq_ignore_ascii_case("#N/A"));
    let is_changed = is_number || is_only_signs || is_flag || is_error || name.starts_with(' ');
    // Where the list separator is a semicolon, that starts a new cell.
    let cells = name.split(';').enumerate().map(|(index, cell)| {
        let is_marked = starts_formula(cell) || (index == 0 && is_changed);
        [if is_marked { "'" } else { "" }, cell].concat()
    });
    Vec::from_iter(cells).join(";")
}

fn print(json: &mut Json<'_, Vec<u8>>, key: &Head<'_>, estimate: &Estimate, model: Model) {
    json.object().field("db").number(key.db);
    json.field("key").bytes(key.name);
    json.field("bytes").number(estimate.bytes.reported);
    json.field("type").word(key.kind.as_str());
    json.field("encoding").word(estimate.encoding);
    json.field("elements").number(estimate.elements);
    json.field("expires_ms").number_or_null(key.expires_ms);
    if estimate.is_guess {
        json.field("guess").literal("true");
    }
    if let Some(miss) = &estimate.near_miss {
        json.field("packing").object();
        json.field("saves").number(miss.saves.reported);
        json.field("settings").object();
        for (setting, value) in miss.needs() {
            json.field(&setting.name(model)).number(value);
        }
    }
    json.end_line();
}
