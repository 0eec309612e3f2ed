//! Entries filled where they lie, copies that change nothing, and a first boot.

use ziplist::list::{Fixed, Floating, Format, List, Placement};
use ziplist::{
    EditError, HashMut, IntSetMut, Item, ListPack, ListPackMut, SortedSetMut, ZipList, ZipListBuf,
    ZipListDeque, ZipListMut, ZipMapMut,
};

fn fills_as_it_pushes<F: Format, P: Placement>() {
    let mut rng = fastrand::Rng::with_seed(5);
    let (mut left, mut right) = (vec![0xAA; 20_000], vec![0xAA; 20_000]);
    let mut filled = List::<F, &mut [u8], P>::new(&mut left).unwrap();
    let mut pushed = List::<F, &mut [u8], P>::new(&mut right).unwrap();
    for _ in 0..600 {
        let len = rng
            .choice([
                0, 1, 7, 63, 64, 248, 251, 4095, 4096, 16_383, 16_384, 20_000,
            ])
            .unwrap();
        let mut bytes = vec![b'7'; len];
        bytes[len / 2..].fill(0);
        let (item, index) = (Item::verbatim(&bytes), rng.usize(..pushed.len() + 2));
        let fill = |entry: &mut [u8]| entry[..len / 2].fill(b'7');
        match rng.u8(..3) {
            0 => assert_eq!(filled.push_back_with(len, fill), pushed.push_back(item)),
            1 => assert_eq!(
                filled.insert_with(index, len, fill),
                pushed.insert(index, item)
            ),
            _ => assert_eq!(
                filled.push_back_evicting_with(len, fill),
                pushed.push_back_evicting(item)
            ),
        }
        assert_eq!(filled.as_bytes(), pushed.as_bytes());
    }
    let refusal = filled.push_back_with(usize::MAX, |_| unreachable!());
    assert!(matches!(refusal, Err(EditError::Full { .. })));
}

#[test]
fn a_filled_entry_is_the_one_that_a_push_writes() {
    fills_as_it_pushes::<ZipList, Fixed>();
    fills_as_it_pushes::<ZipList, Floating>();
    fills_as_it_pushes::<ListPack, Fixed>();
    fills_as_it_pushes::<ListPack, Floating>();
}

#[test]
fn an_unchanged_copy_keeps_digits_as_bytes() {
    let source = ZipListBuf::<32>::from_values([Item::verbatim("1234"), "56".into()]).unwrap();
    let mut copy = ZipListBuf::<32>::new();
    copy.extend_unchanged(&source).unwrap();
    assert_eq!(copy.as_bytes(), source.as_bytes());
}

#[test]
fn erased_bytes_start_empty_and_damage_is_still_reported() {
    macro_rules! check {
        ($($editor:ty => |$opened:ident| $edit:expr;)*) => {$(
            for blank in [0x00, 0xFF] {
                let mut buffer = [blank; 40];
                let mut $opened = <$editor>::open_or_new(&mut buffer).unwrap();
                assert!($opened.is_empty() && $edit.is_ok());
                assert_eq!(<$editor>::open_or_new(&mut buffer).unwrap().len(), 1);

                // Data behind a wiped header is not a first boot.
                let mut wiped = [blank; 40];
                wiped[39] = 7;
                let before = wiped;
                let plain = <$editor>::open(&mut before.clone()).map(|editor| editor.len());
                assert_eq!(<$editor>::open_or_new(&mut wiped).map(|editor| editor.len()), plain);
                assert_eq!(wiped, before);
                assert!(<$editor>::open_or_new(&mut [blank; 1]).is_err());
            }
        )*};
    }
    check! {
        ZipListMut => |list| list.push_back(1);
        ListPackMut => |list| list.push_back(1);
        ZipListDeque => |list| list.push_back(1);
        HashMut<ZipList> => |hash| hash.set(1, 2);
        SortedSetMut<ListPack> => |set| set.insert(1, 2.0);
        ZipMapMut => |map| map.set(1, 2);
        IntSetMut => |set| set.insert(1);
    }
}
