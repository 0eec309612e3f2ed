//! The methods and traits that std's collections lead one to expect.

use std::hash::{BuildHasher, Hash, RandomState};

use ziplist::paged::linked_list::Slot;
use ziplist::{
    DictBuf, HashBuf, IntSetBuf, Item, LinkedList, ListPack, ListPackDequeBuf, QuickListBuf,
    SortedSetBuf, Value, ZipList, ZipListBuf, ZipMapBuf,
};

#[track_caller]
fn assert_hash_follows_eq<T: Eq + Hash>(one: T, same: T, other: T) {
    let state = RandomState::new();
    assert!(one == same && state.hash_one(&one) == state.hash_one(&same));
    assert!(one != other && state.hash_one(&one) != state.hash_one(&other));
}

#[test]
fn equal_containers_hash_alike_however_they_store_their_values() {
    let (number, digits, other) = (Item::from(7), Item::verbatim("7"), Item::from(8));
    macro_rules! holding {
        ($new:expr, |$container:ident, $item:ident| $add:expr) => {
            let [one, same, other] = [number, digits, other].map(|$item| {
                let mut $container = $new;
                $add.unwrap();
                $container
            });
            assert_hash_follows_eq(one, same, other);
        };
    }
    holding!(ZipListBuf::<32>::new(), |list, item| list.push_back(item));
    holding!(ListPackDequeBuf::<32>::new(), |list, item| list
        .push_back(item));
    holding!(QuickListBuf::<64, 32>::new(), |list, item| list
        .push_back(item));
    holding!(HashBuf::<ZipList, 32>::new(), |hash, item| hash
        .set("k", item));
    holding!(ZipMapBuf::<32>::new(), |map, item| map.set("k", item));
    holding!(SortedSetBuf::<ListPack, 32>::new(), |set, item| set
        .insert(item, 1.0));
    let scored = |score| {
        let mut set = SortedSetBuf::<ListPack, 32>::new();
        set.insert("m", score).map(|_| set).unwrap()
    };
    assert_hash_follows_eq(scored(0.0), scored(-0.0), scored(1.0));
    let [mut one, mut same, mut other] = [const { IntSetBuf::<32>::new() }; 3];
    // The second has been widened.
    assert!(
        one.insert(1)
            .and(same.insert(1))
            .and(same.insert(1 << 40))
            .and(other.insert(2))
            .is_ok()
    );
    let _ = same.remove(1 << 40);
    assert_hash_follows_eq(one, same, other);
}

#[test]
fn paged_containers_are_equal_whatever_their_pages() {
    let (mut small, mut large) = (
        QuickListBuf::<512, 32>::new(),
        QuickListBuf::<512, 256>::new(),
    );
    (0..40).for_each(|number| {
        small
            .push_back(number)
            .and(large.push_back(number))
            .unwrap()
    });
    assert!(small == large && small.pages().count() > large.pages().count());
    assert_eq!([small.position("39"), small.position(40)], [Some(39), None]);
    large.pop_back();
    assert!(small != large && !large.contains(39));

    let dict = |pairs: &mut dyn Iterator<Item = i32>| {
        let mut dict = DictBuf::<_, 2048, 64>::new(RandomState::new());
        pairs.for_each(|number| _ = dict.set(number, number + 100).unwrap());
        dict
    };
    assert_hash_follows_eq(
        dict(&mut (0..30)),
        dict(&mut (0..30).rev()),
        dict(&mut (1..31)),
    );
    let one = dict(&mut (4..5));
    assert!(one.keys().eq([Value::Int(4)]) && one.values().eq([Value::Int(104)]));
    assert!(one.contains_key("4") && !one.contains_key(104));

    let mut slots = [const { [const { Slot::new() }; 2] }; 3];
    let [mut one, mut same, mut other] = slots.each_mut().map(|slots| LinkedList::new(slots));
    assert!(
        one.push_back(1)
            .and(same.push_front(1))
            .and(other.push_back(2))
            .is_ok()
    );
    assert!(one.contains(&1) && !one.contains(&2));
    assert_hash_follows_eq(one, same, other);
}

#[test]
fn an_editor_answers_as_its_view_does() {
    let list = ZipListBuf::<32>::from_values(["a", "7", "a"]).unwrap();
    assert!(list == list.view() && list != ZipListBuf::<32>::new().view());
    assert_eq!(
        [list.position("a"), list.position(7), list.position("b")],
        [Some(0), Some(1), None]
    );
    assert!(list.contains(7) && !list.contains("07"));
    let cursors = [
        list.cursor_front(),
        list.cursor_at(1),
        list.cursor_back(),
        list.cursor_at(3),
    ];
    assert_eq!(
        cursors.map(|cursor| cursor.index()),
        [Some(0), Some(1), Some(2), None]
    );

    let mut numbers = IntSetBuf::<32>::new();
    [9, -4, 3]
        .into_iter()
        .for_each(|member| _ = numbers.insert(member).unwrap());
    assert_eq!(
        [numbers.min(), numbers.get(1), numbers.max()],
        [Some(-4), Some(3), Some(9)]
    );
    assert!(numbers.position(9) == Some(2) && numbers.range(0..9).eq([3]));
}

#[test]
fn pairs_give_their_keys_and_values_and_can_be_filtered() {
    let (mut hash, mut map) = (HashBuf::<ZipList, 900>::new(), ZipMapBuf::<900>::new());
    let mut set = SortedSetBuf::<ListPack, 64>::new();
    let long = "x".repeat(300);
    for (rank, key, value) in [(0.0, "a", "1"), (1.0, "b", &long), (2.0, "c", "3")] {
        assert!(
            hash.set(key, value)
                .and(map.set(key, value))
                .and(set.insert(key, rank))
                .is_ok()
        );
    }
    let (keys, values) = (
        ["a", "b", "c"].map(Value::from),
        ["1", &long, "3"].map(Value::from),
    );
    assert!(hash.keys().eq(keys) && map.keys().eq(keys) && set.view().keys().eq(keys));
    assert!(hash.view().values().eq(values) && map.view().values().eq(values));
    assert!(set.values().rev().eq([2.0, 1.0, 0.0]) && set.rank("c") == Some(2));
    assert_eq!(
        (
            set.range_by_rank(1..).len(),
            set.range_by_score(..0.5).len()
        ),
        (2, 1)
    );
    assert!(hash.contains_key("c") && !hash.contains_key(3) && !map.contains_key(3));

    hash.retain(|_, value| value.as_int().is_some()).unwrap();
    assert_eq!(
        hash.as_bytes(),
        ZipListBuf::<32>::from_values(["a", "1", "c", "3"])
            .unwrap()
            .as_bytes()
    );
    set.retain(|member, score| member.equals("a") || score > 1.5)
        .unwrap();
    assert!(set.keys().eq(["a", "c"].map(Value::from)));
}
