//! What the interrupt logs.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Event<'a> {
    Climate {
        tick: u32,
        centi_celsius: i16,
        humidity: u8,
    },
    Door {
        tick: u32,
        is_open: bool,
    },
    Fault {
        tick: u32,
        text: &'a str,
    },
}

impl Event<'_> {
    /// Stands in for the sensors.
    pub fn sample(tick: u32) -> Self {
        match tick % 8 {
            0 => Self::Fault {
                tick,
                text: "pump stopped: low pressure",
            },
            1 | 5 => Self::Door {
                tick,
                is_open: tick % 8 == 1,
            },
            _ => Self::Climate {
                tick,
                centi_celsius: 2100 + (tick % 101) as i16,
                humidity: 40,
            },
        }
    }
}
