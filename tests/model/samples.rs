//! Values weighted to the places where the formats change shape.

pub const LONGEST: usize = 16_400;

/// Text that is nearly an integer, and must stay a string.
const NEAR_INTEGERS: [&str; 14] = [
    "",
    "-",
    "-0",
    "+1",
    "007",
    "1 ",
    " 1",
    "1.0",
    "1e3",
    "12:",
    "/12",
    "9223372036854775808",
    "-9223372036854775809",
    "18446744073709551617",
];

/// The text for `seed`. Seed 0 is the simplest, which suits shrinking.
pub fn text(seed: u16) -> Vec<u8> {
    let pick = usize::from(seed >> 4);
    let string = |len: usize| {
        let letters = b"abcdefghijklmnopqrstuvwxyz".repeat(len / 26 + 2);
        letters[pick % 26..][..len].to_vec()
    };
    match seed % 16 {
        0 => (pick % 15).to_string().into_bytes(),
        1..=3 => integer(seed >> 4).to_string().into_bytes(),
        4 => NEAR_INTEGERS[pick % NEAR_INTEGERS.len()].into(),
        5 => string(pick % 25),
        6 => vec![[0x00, 0xFE, 0xFF][pick % 3]; pick % 11],
        // Ziplist entries of 250 to 253 bytes, which pass a cascade on, and their neighbours.
        7..=11 => string(247 + pick % 4),
        12 => string(242 + pick % 12),
        13 => string(251 + pick % 50),
        14 => string([62, 63, 64, 65, 120, 121, 124, 125, 126, 127][pick % 10]),
        _ if pick % 16 == 1 => {
            string([4095, 4096, 16_377, 16_378, 16_379, 16_383, 16_384][pick % 7])
        }
        _ => string(pick % 4),
    }
}

/// An integer beside a power of two or of ten, of either sign.
pub fn integer(seed: u16) -> i64 {
    const BITS: [u32; 12] = [0, 7, 8, 12, 13, 15, 16, 23, 24, 31, 32, 63];
    let (nudge, is_negative, pick) = (i64::from(seed % 4) - 2, seed & 4 != 0, seed >> 3);
    let base = match pick % 4 {
        3 => 10i64.pow(u32::from(pick / 4) % 19),
        _ => 1 << BITS[usize::from(pick / 4) % BITS.len()],
    };
    if is_negative {
        base.wrapping_neg()
    } else {
        base
    }
    .wrapping_add(nudge)
}

/// A score: mostly one of a few, so that members tie, and otherwise an awkward one.
pub fn score(seed: u16) -> f64 {
    const AWKWARD: [f64; 10] = [
        f64::INFINITY,
        f64::MAX,
        f64::MIN_POSITIVE,
        5e-324,
        0.0,
        0.1,
        1e21,
        1.5e-7,
        9.223372036854776e18,
        1.0 / 3.0,
    ];
    let pick = seed >> 2;
    match seed % 4 {
        0 | 1 => f64::from(pick % 8) / 2.0,
        2 => integer(pick) as f64,
        _ => AWKWARD[usize::from(pick / 2) % AWKWARD.len()] * [1.0, -1.0][usize::from(pick % 2)],
    }
}
