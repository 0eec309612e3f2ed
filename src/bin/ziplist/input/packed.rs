//! Compressed files, unpacked as they are read.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::MultiGzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::source::Source;
use crate::failure::{Failure, Result};

/// What Valkey puts before the LZ4 frame.
const VALKEY_LZ4: &[u8] = b"VCS\x01\x01\x00\x01";

#[derive(Clone, Copy)]
pub enum Packing {
    Gzip,
    Zstd,
    Lz4,
    Valkey,
}

impl Packing {
    pub fn of(start: &[u8]) -> Option<Self> {
        Some(match start {
            [0x1F, 0x8B, 0x08, ..] => Self::Gzip,
            // The second is a frame to skip, which pzstd starts with.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Self::Zstd,
            [0x04, 0x22, 0x4D, 0x18, ..] => Self::Lz4,
            [b'V', b'C', b'S', 1, ..] => Self::Valkey,
            _ => return None,
        })
    }

    pub fn unpack(self, source: Source) -> Result<Source> {
        let buffered = |source: Source| BufReader::with_capacity(1 << 16, source.into_reader());
        let (name, reader): (_, Box<dyn Read + Send>) = match self {
            Self::Gzip => ("gzip", Box::new(MultiGzDecoder::new(buffered(source)))),
            Self::Zstd => ("zstd", Box::new(Zstd::new(buffered(source)))),
            Self::Lz4 => (
                "LZ4",
                Box::new(Lz4(lz4_flex::frame::FrameDecoder::new(buffered(source)))),
            ),
            Self::Valkey if source.held().starts_with(VALKEY_LZ4) => {
                return Self::Lz4.unpack(source.without_first(VALKEY_LZ4.len()));
            }
            Self::Valkey => {
                return Err(Failure::data(
                    "the input is compressed by Valkey, but not with LZ4",
                ));
            }
        };
        Ok(Source::new(Box::new(Named(name, reader)), None))
    }
}

/// Says in each error which decoder it came from.
struct Named(&'static str, Box<dyn Read + Send>);

impl Read for Named {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.1.read(out).map_err(|error| {
            let message = format!("the {} data is damaged or cut short: {error}", self.0);
            io::Error::new(error.kind(), message)
        })
    }
}

/// Goes on from one frame to the next, where the decoder alone would stop.
struct Lz4<R: Read>(lz4_flex::frame::FrameDecoder<R>);

impl<R: BufRead> Read for Lz4<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.0.read(out)?;
            if count > 0 || out.is_empty() || self.0.get_mut().fill_buf()?.is_empty() {
                return Ok(count);
            }
        }
    }
}

/// Reads any number of frames, and verifies the checksum of each.
struct Zstd<R> {
    input: R,
    frame: FrameDecoder,
    is_in_frame: bool,
}

impl<R: BufRead> Zstd<R> {
    fn new(input: R) -> Self {
        Self {
            input,
            frame: FrameDecoder::new(),
            is_in_frame: false,
        }
    }

    fn start_frame(&mut self) -> io::Result<()> {
        match self.frame.reset(&mut self.input) {
            Ok(()) => self.is_in_frame = true,
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => _ = io::copy(&mut (&mut self.input).take(length.into()), &mut io::sink())?,
            Err(FrameDecoderError::WindowSizeTooBig { requested, max }) => {
                return Err(io::Error::other(format!(
                    "a window of {requested} bytes is over the limit of {} MiB; try `zstd -dc --long=31`",
                    max >> 20
                )));
            }
            Err(error) => return Err(io::Error::other(error)),
        }
        Ok(())
    }

    fn end_frame(&mut self) -> io::Result<()> {
        self.is_in_frame = false;
        match self.frame.get_checksum_from_data() {
            Some(stored) if Some(stored) != self.frame.get_calculated_checksum() => {
                Err(io::Error::other("a frame has a wrong checksum"))
            }
            _ => Ok(()),
        }
    }
}

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.is_in_frame {
                if self.input.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                self.start_frame()?;
            } else if self.frame.can_collect() > 0 {
                return self.frame.read(out);
            } else if self.frame.is_finished() {
                self.end_frame()?;
            } else {
                let one_block = BlockDecodingStrategy::UptoBlocks(1);
                self.frame
                    .decode_blocks(&mut self.input, one_block)
                    .map_err(io::Error::other)?;
            }
        }
    }
}
