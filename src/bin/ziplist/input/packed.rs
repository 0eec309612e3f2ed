//! Compressed files, unpacked as they are read.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;
use ruzstd::decoding::errors::FrameDecoderError;
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::source::Source;
use crate::failure::Result;

/// The size of what Valkey puts before its frame.
const VALKEY_HEADER: usize = 7;

type Input = BufReader<Box<dyn Read + Send>>;

#[derive(Clone, Copy)]
pub enum Compression {
    Gzip,
    Zstd,
    Lz4,
    Valkey,
}

impl Compression {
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

    /// In a sync, bytes that are not compressed may follow the frames.
    pub fn unpack(self, source: Source, is_in_sync: bool) -> Result<Source> {
        let name = match (self, source.held()) {
            (Self::Gzip, _) => "gzip",
            (Self::Zstd, _) => "zstd",
            (Self::Lz4, _) => "LZ4",
            (Self::Valkey, &[_, _, _, _, codec @ (1 | 2), 0, 1, ..]) => {
                let inner = if codec == 1 { Self::Lz4 } else { Self::Zstd };
                return inner.unpack(source.without_first(VALKEY_HEADER), is_in_sync);
            }
            (Self::Valkey, _) => {
                bail!("the input is compressed by Valkey, but not with LZ4 or zstd");
            }
        };
        let input: Input = BufReader::with_capacity(1 << 16, Box::new(source.into_reader()));
        let frames = Frames {
            name,
            is_in_sync,
            zstd: FrameDecoder::new(),
            place: Some(FrameState::Between(input)),
        };
        Ok(Source::unpacking(Box::new(frames)))
    }
}

/// Reads any number of frames, each to its end mark and checksum.
struct Frames {
    name: &'static str,
    is_in_sync: bool,
    zstd: FrameDecoder,
    /// There is none after an error.
    place: Option<FrameState>,
}

enum FrameState {
    Between(Input),
    Gzip(Box<GzDecoder<Input>>),
    /// With the bytes that are still to come, if the frame gives its size.
    Zstd(Input, Option<u64>),
    Lz4(Box<lz4_flex::frame::FrameDecoder<Lz4Frame>>),
    Behind(Input),
}

/// One frame. The decoder gives no bytes for an empty block, for a cut and for the end mark alike, so this follows the
/// sizes of the blocks to tell them apart.
struct Lz4Frame {
    input: Input,
    /// What is left of the frame's header or of a block: the bytes that were looked at, and those behind them.
    section: io::Cursor<Vec<u8>>,
    left: usize,
    flags: Option<u8>,
    is_at_end_mark: bool,
}

impl Lz4Frame {
    fn new(input: Input) -> Self {
        Self {
            input,
            section: io::Cursor::default(),
            left: 0,
            flags: None,
            is_at_end_mark: false,
        }
    }

    fn enter_section(&mut self) -> io::Result<()> {
        const DICTIONARY: u8 = 1;
        const CHECKSUM: u8 = 4;
        const SIZE: u8 = 8;
        const BLOCK_CHECKSUMS: u8 = 16;
        let mut start = vec![0; if self.flags.is_some() { 4 } else { 5 }];
        self.input
            .read_exact(&mut start)
            .map_err(|_| no_end_mark())?;
        let flags = *self.flags.get_or_insert(start[start.len() - 1]);
        let if_set = |flag: u8, bytes: usize| if flags & flag == 0 { 0 } else { bytes };
        self.is_at_end_mark = start == [0; 4];
        self.left = match start[..] {
            [0, 0, 0, 0] => if_set(CHECKSUM, 4),
            [a, b, c, d] => {
                u32::from_le_bytes([a, b, c, d & 0x7F]) as usize + if_set(BLOCK_CHECKSUMS, 4)
            }
            _ => 2 + if_set(SIZE, 8) + if_set(DICTIONARY, 4),
        };
        self.section = io::Cursor::new(start);
        Ok(())
    }
}

fn no_end_mark() -> io::Error {
    io::Error::other("a frame has no end mark")
}

impl Read for Lz4Frame {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.left == 0 && self.section.fill_buf()?.is_empty() && !self.is_at_end_mark {
            self.enter_section()?;
        }
        let len = out.len().min(self.left);
        match self.section.read(out)? {
            0 if len > 0 => match self.input.read(&mut out[..len])? {
                0 => Err(no_end_mark()),
                count => {
                    self.left -= count;
                    Ok(count)
                }
            },
            count => Ok(count),
        }
    }
}

impl Read for Frames {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.unpack(out).map_err(|error| {
            let message = format!("the {} data is damaged or cut short: {error}", self.name);
            io::Error::new(error.kind(), message)
        })
    }
}

impl Frames {
    fn unpack(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while !out.is_empty() {
            let count = match &mut self.place {
                Some(FrameState::Gzip(frame)) => frame.read(out)?,
                Some(FrameState::Lz4(frame)) => match frame.read(out)? {
                    0 if !frame.get_ref().is_at_end_mark => continue,
                    count => count,
                },
                Some(FrameState::Zstd(input, left)) => {
                    let count = read_zstd(&mut self.zstd, input, out)?;
                    *left = left.map(|left| count_down(left, count)).transpose()?;
                    count
                }
                Some(FrameState::Behind(input)) => return input.read(out),
                Some(FrameState::Between(_)) | None => 0,
            };
            if count > 0 {
                return Ok(count);
            }
            let input = match self.place.take() {
                Some(FrameState::Gzip(frame)) => frame.into_inner(),
                Some(FrameState::Lz4(frame)) => frame.into_inner().input,
                Some(
                    FrameState::Zstd(input, _)
                    | FrameState::Between(input)
                    | FrameState::Behind(input),
                ) => input,
                None => return Err(io::ErrorKind::InvalidData.into()),
            };
            self.place = Some(self.enter(input)?);
        }
        Ok(0)
    }

    /// Looks at what follows a frame.
    fn enter(&mut self, mut input: Input) -> io::Result<FrameState> {
        Ok(match *input.fill_buf()? {
            [0x1F, ..] => FrameState::Gzip(Box::new(GzDecoder::new(input))),
            [0x04, ..] => FrameState::Lz4(Box::new(lz4_flex::frame::FrameDecoder::new(
                Lz4Frame::new(input),
            ))),
            [0x28, ..] => {
                let mut start = [0; 5];
                input.read_exact(&mut start)?;
                self.zstd
                    .reset(start.chain(&mut input))
                    .map_err(explain_zstd)?;
                let has_size = start[4] >> 5 != 0;
                FrameState::Zstd(input, has_size.then(|| self.zstd.content_size()))
            }
            [0x50..=0x5F, ..] => skip_frame(&mut input).map(|()| FrameState::Between(input))?,
            // Tapes and block devices pad a file with zeros.
            ref held @ [0, ..] => {
                let zeros = held.iter().take_while(|&&byte| byte == 0).count();
                input.consume(zeros);
                FrameState::Between(input)
            }
            // The end mark of a sync, which `redis-cli --rdb -` leaves behind the frames.
            [] | [b'0'..=b'9' | b'a'..=b'f', ..] => FrameState::Behind(input),
            _ if self.is_in_sync => FrameState::Behind(input),
            _ => return Err(no_frame()),
        })
    }
}

fn no_frame() -> io::Error {
    io::Error::other("bytes follow that are not a frame")
}

fn skip_frame(input: &mut Input) -> io::Result<()> {
    let mut header = [0; 8];
    input.read_exact(&mut header)?;
    let [_, 0x2A, 0x4D, 0x18, len @ ..] = header else {
        return Err(no_frame());
    };
    let len = u32::from_le_bytes(len).into();
    match io::copy(&mut input.take(len), &mut io::sink())? == len {
        true => Ok(()),
        false => Err(io::ErrorKind::UnexpectedEof.into()),
    }
}

fn explain_zstd(error: FrameDecoderError) -> io::Error {
    match error {
        FrameDecoderError::WindowSizeTooBig { requested, max } => io::Error::other(format!(
            "a window of {requested} bytes is over the limit of {} MiB\nhint: pipe it in through `zstd -dc --long=31`",
            max >> 20
        )),
        other => io::Error::other(other),
    }
}

/// A `count` of 0 is the end of the frame.
fn count_down(left: u64, count: usize) -> io::Result<u64> {
    left.checked_sub(count as u64)
        .filter(|&left| count > 0 || left == 0)
        .ok_or_else(|| io::Error::other("a frame is not of the size that it gives"))
}

/// Returns 0 once the frame has ended and its checksum is verified.
fn read_zstd(frame: &mut FrameDecoder, input: &mut Input, out: &mut [u8]) -> io::Result<usize> {
    while frame.can_collect() == 0 && !frame.is_finished() {
        let one_block = BlockDecodingStrategy::UptoBlocks(1);
        frame
            .decode_blocks(&mut *input, one_block)
            .map_err(io::Error::other)?;
    }
    match frame.get_checksum_from_data() {
        _ if frame.can_collect() > 0 => frame.read(out),
        Some(stored) if Some(stored) != frame.get_calculated_checksum() => {
            Err(io::Error::other("a frame has a wrong checksum"))
        }
        _ => Ok(0),
    }
}
