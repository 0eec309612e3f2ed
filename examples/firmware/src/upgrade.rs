//! A backlog that outlives a change of its events' type, and then a factory reset.

use defmt::{assert, info, unwrap};
use embassy_futures::block_on;
use heapless::Vec;
use serde::{Deserialize, Serialize};
use ziplist::Value;
use ziplist::flash::{Error, Inbox, Journal};

use crate::flash::RamFlash;

type Flash = RamFlash<8192>;
type Outcome = Result<(), Error<core::convert::Infallible>>;

/// The newer firmware keeps this type for as long as a backlog may have it.
#[derive(Serialize, Deserialize)]
struct OldReading {
    celsius: i8,
}

#[derive(Serialize, Deserialize)]
struct Reading {
    celsius: i16,
    humidity: Option<u8>,
}

impl Reading {
    fn of(version: u8, event: Value<'_>) -> Option<Self> {
        match version {
            0 => event.deserialize().ok().map(|old: OldReading| Self {
                celsius: old.celsius.into(),
                humidity: None,
            }),
            1 => event.deserialize().ok(),
            // A rollback may bring events of a version that this firmware has never heard of.
            _ => None,
        }
    }
}

async fn older_firmware(flash: &mut Flash) -> Outcome {
    let inbox = Inbox::<512, 128>::new();
    let mut journal = Journal::open(flash, 0..8192, &inbox).await?;
    unwrap!(inbox.push_serialized(&OldReading { celsius: 21 }));
    journal.flush().await
}

async fn newer_firmware(flash: &mut Flash) -> Outcome {
    let inbox = Inbox::<512, 128>::with_version(1);
    let mut journal = Journal::open(flash, 0..8192, &inbox).await?;
    unwrap!(inbox.push_serialized(&Reading {
        celsius: 180,
        humidity: Some(40)
    }));

    let mut sent = Vec::<_, 2>::new();
    while let Some(batch) = journal.read().await? {
        for (_, event) in batch.iter() {
            let reading = unwrap!(Reading::of(batch.version(), event));
            unwrap!(sent.push((reading.celsius, reading.humidity)));
        }
        let last = batch.last_number();
        journal.acknowledge(last).await?;
    }
    info!("across an upgrade it sent {}", sent[..]);
    assert!(sent == [(21, None), (180, Some(40))]);

    // What was sent can still be replayed, until a reset.
    assert!(journal.history() == (0..2) && journal.replay(0).await?.is_some());
    journal.reset().await?;
    assert!(journal.history() == (2..2) && journal.replay(0).await?.is_none());
    Ok(())
}

#[inline(never)]
pub fn run() {
    let mut flash = Flash::erased();
    unwrap!(block_on(older_firmware(&mut flash)));
    unwrap!(block_on(newer_firmware(&mut flash)));
}
