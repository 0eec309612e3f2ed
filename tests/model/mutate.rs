//! What the mutator promises, whatever it is given.

use ziplist::list::{Format, ListRef};
use ziplist::mutate::Shape;
use ziplist::rdb::module::Item;
use ziplist::rdb::{Error, Event, Object, Parser, Part, Payload, Reader, Str};
use ziplist::{HashRef, IntSetRef, ListPack, SortedSetRef, ZipList, ZipMapRef};

use super::builder::join;

pub const SHAPES: [Shape; 11] = [
    Shape::ZipList,
    Shape::ZipListHash,
    Shape::ZipListSortedSet,
    Shape::ListPack,
    Shape::ListPackSet,
    Shape::ListPackHash,
    Shape::ListPackSortedSet,
    Shape::ZipMap,
    Shape::IntSet,
    Shape::Payload,
    Shape::Dump,
];

/// No shape needs more than this for its smallest input.
const ENOUGH: usize = 18;

fn is_distinct<F: Format>(bytes: &[u8], stride: usize) -> bool {
    ListRef::<F>::parse(bytes).is_ok_and(|list| {
        list.find_duplicate(stride, &mut vec![0; list.len()])
            .unwrap()
            .is_none()
    })
}

pub fn is_valid(shape: Shape, bytes: &[u8]) -> bool {
    match shape {
        Shape::ZipList => ListRef::<ZipList>::parse(bytes).is_ok(),
        Shape::ListPack => ListRef::<ListPack>::parse(bytes).is_ok(),
        Shape::ListPackSet => is_distinct::<ListPack>(bytes, 1),
        Shape::ZipListHash => {
            HashRef::<ZipList>::parse(bytes).is_ok() && is_distinct::<ZipList>(bytes, 2)
        }
        Shape::ListPackHash => {
            HashRef::<ListPack>::parse(bytes).is_ok() && is_distinct::<ListPack>(bytes, 2)
        }
        Shape::ZipListSortedSet => {
            SortedSetRef::<ZipList>::parse(bytes).is_ok() && is_distinct::<ZipList>(bytes, 2)
        }
        Shape::ListPackSortedSet => {
            SortedSetRef::<ListPack>::parse(bytes).is_ok() && is_distinct::<ListPack>(bytes, 2)
        }
        Shape::ZipMap => ZipMapRef::parse(bytes).is_ok_and(|map| {
            map.find_duplicate(&mut vec![0; map.len()])
                .unwrap()
                .is_none()
        }),
        Shape::IntSet => IntSetRef::parse(bytes).is_ok(),
        Shape::Payload => Payload::parse(bytes).is_ok_and(|payload| is_sound(&payload.object())),
        _ => Reader::new(bytes).is_ok_and(|mut keys| {
            keys.all(|key| key.is_ok_and(|key| is_sound(&key.object()))) && strings_unpack(bytes)
        }),
    }
}

/// The strings that are not in a key's value, of a dump that a reader gets through.
fn strings_unpack(dump: &[u8]) -> bool {
    let (mut parser, mut strings) = (Parser::new(dump).unwrap(), Vec::new());
    loop {
        match parser
            .next_event(&dump[parser.offset() as usize..])
            .unwrap()
        {
            Event::Key(head) => strings.push(head.name()),
            Event::Aux { name, value, .. } => strings.extend([name, value]),
            Event::Function(string) | Event::Part(Part::ModuleItem(Item::String(string))) => {
                strings.push(string)
            }
            Event::End { .. } => break,
            _ => {}
        }
    }
    let unpacks = |string: &Str<'_>| {
        string
            .read(&mut vec![0; string.claimed_scratch_len()])
            .is_ok()
    };
    strings.iter().all(unpacks)
}

/// The mutator has no room to look inside what is compressed.
fn is_sound(object: &Object<'_>) -> bool {
    object.scratch_len().is_ok()
        && object
            .parts()
            .filter(|part| part.claimed_scratch_len() == 0)
            .all(|part| match part {
                Part::StreamNode(node) => node.entries(&mut []).is_ok(),
                _ => part.try_for_each(&mut [], |_| Ok::<(), Error>(())).is_ok(),
            })
}

/// Returns what it made of `input`, with `room` bytes to spare.
pub fn assert_keeps_its_promises(shape: Shape, input: &[u8], room: usize, seed: u32) -> Vec<u8> {
    let max_size = input.len() + room;
    let run = |input: &[u8], change: &dyn Fn(&mut [u8]) -> usize| {
        let mut data = super::with_capacity(input, max_size + 4);
        let size = change(&mut data);
        assert!(size <= max_size && data[max_size..] == [super::SPARE; 4]);
        data[..size].to_vec()
    };
    let repaired = run(input, &|data| shape.repair(data, input.len(), max_size));
    let mutated = run(input, &|data| {
        shape.mutate(data, input.len(), max_size, seed)
    });
    let broken = run(&mutated, &|data| {
        shape.break_one_field(data, mutated.len(), max_size, seed)
    });
    if max_size < ENOUGH {
        return mutated;
    }
    let validity = [&repaired, &mutated, &broken].map(|bytes| is_valid(shape, bytes));
    assert_eq!(validity, [true, true, false], "{shape:?}");
    assert!(
        run(&mutated, &|data| shape.repair(
            data,
            mutated.len(),
            max_size
        )) == mutated
    );

    let is_sealed = shape == Shape::Payload
        || (shape == Shape::Dump && Reader::new(&mutated).unwrap().version().number >= 5);
    let covered = mutated.len() - if is_sealed { 8 } else { 0 };
    let changed = Vec::from_iter((0..covered).filter(|&at| broken[at] != mutated[at]));
    assert!(broken.len() == mutated.len() && changed[changed.len() - 1] - changed[0] < 9);
    assert!(!is_sealed || broken == join(&[&&broken[..covered], &"CHECKSUM"]));
    mutated
}
