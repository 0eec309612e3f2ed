//! The journals in a read-out of a device's flash.

use std::io::{self, Write};

use ziplist::command::settings_as_text;
use ziplist::flash::{Batch, Finding, Image};

use crate::failure::{Count, Result};
use crate::output::Output;

const NUMBER_WIDTH: usize = 8;

pub fn show<'a>(out: &mut Output, images: impl Iterator<Item = Image<'a>>) -> Result {
    let (mut images, mut damaged) = (Vec::from_iter(images), 0);
    images.sort_by_key(|image| image.extent().start);
    for (index, image) in images.iter().enumerate() {
        if index > 0 {
            writeln!(out)?;
        }
        show_geometry(out, image)?;
        damaged += show_settings(out, image)?;
        damaged += show_log(out, image)?;
    }
    match damaged {
        0 => Ok(()),
        _ => Err(fault!(
            "the image is damaged in {}",
            Count(damaged, "place")
        )),
    }
}

fn show_geometry(out: &mut Output, image: &Image<'_>) -> io::Result<()> {
    let (range, sector) = (image.range(), image.sector_size());
    writeln!(
        out,
        "journal of version {} in {range:#x?}: {} sectors of {sector} bytes, words of {}",
        image.format(),
        (range.end - range.start) / sector,
        image.word_size()
    )?;
    if image.has_unfinished_reset() {
        writeln!(out, "a reset was cut, and the next boot will finish it")?;
    }
    Ok(())
}

/// Gives the number of damaged places, as [`show_log`] does.
fn show_settings(out: &mut Output, image: &Image<'_>) -> io::Result<u64> {
    let mut buffer = vec![0; u16::MAX.into()];
    match image.read_settings(&mut buffer) {
        Ok(hash) if hash.is_empty() => writeln!(out, "\nno settings")?,
        Ok(hash) => {
            writeln!(out, "\nsettings, {} bytes", hash.as_bytes().len())?;
            settings_as_text(hash.view()).try_for_each(|field| writeln!(out, "  {field}"))?;
        }
        Err(_) => return writeln!(out, "\ndamage: the settings cannot be read").map(|()| 1),
    }
    Ok(0)
}

fn show_log(out: &mut Output, image: &Image<'_>) -> io::Result<u64> {
    let (pending, mut damaged) = (image.pending(), 0);
    let mut next = pending.start;
    writeln!(out)?;
    if image.history().is_empty() {
        writeln!(out, "no events")?;
    } else {
        writeln!(
            out,
            "{:>NUMBER_WIDTH$}  version  state         value",
            "event"
        )?;
    }
    image.try_for_each(|finding| match finding {
        Finding::Events(batch) => {
            next = next.max(batch.last_number() + 1);
            show_missing(out, batch.lost(), batch.first_number())?;
            show_events(out, batch, pending.start)
        }
        Finding::Torn(place) => writeln!(out, "a write was cut in {place:#x?}, which is no damage"),
        Finding::Damage(damage) => {
            damaged += 1;
            writeln!(out, "damage in {damage}")
        }
        other => writeln!(out, "{other:?}"),
    })?;
    show_missing(out, pending.end.saturating_sub(next), pending.end)?;
    Ok(damaged)
}

fn show_events(out: &mut Output, batch: Batch<'_>, first_pending: u64) -> io::Result<()> {
    batch.iter().try_for_each(|(number, event)| {
        let state = match number < first_pending {
            true => "acknowledged",
            false => "pending",
        };
        let version = batch.version();
        writeln!(
            out,
            "{number:>NUMBER_WIDTH$}  {version:>7}  {state:<12}  {event:?}"
        )
    })
}

fn show_missing(out: &mut Output, count: u64, end: u64) -> io::Result<()> {
    match count {
        0 => Ok(()),
        1 => writeln!(out, "event {} is lost", end - 1),
        _ => writeln!(out, "events {} to {} are lost", end - count, end - 1),
    }
}
