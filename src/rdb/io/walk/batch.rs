//! A run of a dump's bytes that one thread can read alone.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::vec::Vec;

use crate::rdb::heap::head::OwnedHead;
use crate::rdb::heap::piece::{Piece, Stored};
use crate::rdb::heap::{Cause, Error, Head, Result, Scratch, grow};
use crate::rdb::layout::Type;
use crate::rdb::{Event, KeyHead, Object, Parser, Template, Window};
use crate::value::Value;

/// What is done with the records of a batch. An `Err` stops the batch, which can then be taken up again.
pub trait Visitor {
    type Stop;

    fn value(&mut self, piece: &Piece<'_>) -> Result<(), Self::Stop>;

    /// A record that has no value, and that starts at `offset`.
    fn record(&mut self, event: &Event<'_>, offset: u64) -> Result<(), Self::Stop>;

    /// One that is in no value.
    fn fault(&mut self, fault: Error) -> Result<(), Self::Stop>;
}

#[derive(Debug)]
pub struct Batch {
    /// Whether its bytes are in the walk's own room, and not in the thread's. Such a batch needs much memory, and must
    /// be done before the next is read.
    pub is_heavy: bool,
    /// At the first byte that has not been visited.
    pub(super) parser: Parser,
    pub(super) start: u64,
    pub(super) len: usize,
    pub(super) templates: Arc<Templates>,
    pub(super) has_lzf: bool,
    pub(super) longest_name: u64,
    /// Unless it has whole records.
    pub(super) piece: Option<PieceOf>,
}

#[derive(Debug)]
pub(super) struct PieceOf {
    pub key: Arc<OwnedHead>,
    pub is_first: bool,
    pub end: Option<u64>,
}

impl Batch {
    /// Shows `visitor` what it has not yet shown. `bytes` start with its own.
    pub fn visit<V: Visitor>(&mut self, bytes: &[u8], visitor: &mut V) -> Result<(), V::Stop> {
        let Some(PieceOf { key, is_first, end }) = self.piece.take() else {
            return self.visit_records(&bytes[..self.len], visitor);
        };
        let bytes = &bytes[..core::mem::take(&mut self.len)];
        let template = self.templates.wanted_by(&self.parser, bytes);
        let parts = self.parser.parts(Window::new(bytes, template.as_slice()));
        parts.map_or(Ok(()), |parts| {
            visitor.value(&Piece {
                key: &key.get(),
                version: self.parser.version(),
                stored: Stored::Run(bytes, &self.parser, &parts),
                has_lzf: self.has_lzf,
                is_first,
                end,
                plain_record: None,
            })
        })
    }

    /// The walk has stepped over these records, so the parser finds no fault in them.
    #[inline(always)]
    fn visit_records<V: Visitor>(&mut self, bytes: &[u8], visitor: &mut V) -> Result<(), V::Stop> {
        let (version, parser) = (self.parser.version(), &mut self.parser);
        let (mut names, mut metadata) = (Scratch::default(), None);
        let from = |offset: u64| &bytes[(offset - self.start) as usize..];
        while let offset = parser.offset()
            && let rest @ [_, ..] = from(offset)
        {
            if metadata.is_none()
                && let Some((head, value)) = parser.next_plain_key(rest)
                && let Some(Value::Bytes(name)) = head.name().as_value()
            {
                // This copy of the visitor is compiled for a plain string alone.
                let object =
                    Object::trusted(value, parser.offset() - value.len() as u64, Type::STRING);
                let key = Head::new(&head, name, None, object.offset());
                let mut piece = Piece::whole(&key, &object, version, self.has_lzf);
                piece.plain_record =
                    from(key.offset).get(..(parser.offset() - key.offset) as usize);
                visitor.value(&piece)?;
                continue;
            } else if parser.next_note(rest) {
                continue;
            }
            let template = self.templates.wanted_by(parser, rest);
            if let Ok(Some(key)) = parser.next_key(Window::new(rest, template.as_slice())) {
                let (head, metadata, object) = (key.head(), metadata.take(), key.object());
                match name_of(&head, &mut names, self.longest_name) {
                    Ok(name) => {
                        let key = Head::new(&head, name, metadata, object.offset());
                        visitor.value(&Piece::whole(&key, &object, version, self.has_lzf))?
                    }
                    Err(fault) => visitor.fault(fault)?,
                }
                continue;
            }
            let event = parser.next_event(rest);
            match (event, parser.next_object(from(parser.offset()))) {
                (_, Ok(Some(object))) => {
                    let key = Head::of_module_aux(offset);
                    visitor.value(&Piece::whole(&key, &object, version, self.has_lzf))?
                }
                (Err(fault), _) | (_, Err(fault)) => {
                    parser.resume_at(self.start + bytes.len() as u64);
                    visitor.fault(fault.into())?
                }
                (Ok(Event::Metadata(found)), _) => metadata = Some(found),
                (Ok(Event::Other), _) => {}
                (Ok(event), _) => visitor.record(&event, offset)?,
            }
        }
        Ok(())
    }
}

#[inline(always)]
pub(super) fn name_of<'s>(
    key: &KeyHead<'s>,
    room: &'s mut Scratch,
    limit: u64,
) -> Result<&'s [u8]> {
    match key.name().as_value() {
        Some(Value::Bytes(name)) if name.len() as u64 <= limit => Ok(name),
        _ if key.name().unpacked_len() as u64 > limit => {
            let offset = key.offset();
            Err(Cause::TooLarge { limit, offset }.into())
        }
        _ => room
            .text(key.name())
            .map_err(|fault| fault.within("a key's name")),
    }
}

/// By its id, each one without the bytes of its names, and those bytes.
#[derive(Clone, Debug, Default)]
pub(in crate::rdb::io) struct Templates(BTreeMap<u64, (Template<'static>, Vec<u8>)>);

impl Templates {
    pub fn add(&mut self, template: &Template<'_>) -> Result {
        let kept = (template.with_bytes(&[]), grow::copy(template.bytes())?);
        self.0.entry(template.id()).or_insert(kept);
        Ok(())
    }

    /// The one that `parser` needs, to read the key or the value at the front of `window`.
    #[inline(always)]
    pub fn wanted_by(&self, parser: &Parser, window: &[u8]) -> Option<Template<'_>> {
        (!self.0.is_empty()).then_some(())?;
        let (template, bytes) = self.0.get(&parser.template_wanted(window)?)?;
        Some(template.with_bytes(bytes))
    }
}
