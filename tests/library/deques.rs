//! What a list that floats does that the model does not see.

use ziplist::{EditError, Value, ZipListBuf, ZipListDeque, ZipListDequeBuf, ZipListRef};

fn address_of_first(deque: &ZipListDeque<'_>) -> usize {
    deque
        .first()
        .and_then(Value::as_bytes)
        .unwrap()
        .as_ptr()
        .addr()
}

#[test]
fn a_full_log_seldom_moves() {
    let mut buffer = [0; 4096 + 512];
    let mut log = ZipListDeque::new(&mut buffer).unwrap();
    log.set_limit(4096).unwrap();
    let (mut moves, mut previous) = (0, 0);
    for _ in 0..10_000 {
        log.push_back_evicting("eight of").unwrap();
        let start = log.as_bytes().as_ptr().addr();
        moves += usize::from(start < std::mem::replace(&mut previous, start));
    }
    // Each move frees seven eighths of the 512 bytes, which 44 entries of 10 then fill.
    assert!((200..10_000 / 44).contains(&moves), "{moves}");
}

#[test]
fn an_edit_moves_the_shorter_side() {
    let mut buffer = [0; 4096];
    let mut deque = ZipListDeque::new(&mut buffer).unwrap();
    deque.extend(["entry"; 100]).unwrap();
    deque.push_front("first").unwrap();
    let (front, end) = (
        address_of_first(&deque),
        deque.as_bytes().as_ptr_range().end,
    );
    deque.insert(10, "entry").unwrap();
    assert_eq!(
        (
            address_of_first(&deque),
            deque.as_bytes().as_ptr_range().end
        ),
        (front - 7, end)
    );
    deque.remove(90).unwrap();
    assert_eq!(address_of_first(&deque), front - 7);
}

#[test]
fn the_end_that_runs_out_of_room_gets_most_of_it() {
    let mut buffer = [0; 851];
    let front = buffer.as_ptr().addr();
    let start = |deque: &ZipListDeque<'_>| deque.as_bytes().as_ptr().addr() - front;
    let mut deque = ZipListDeque::new(&mut buffer).unwrap();
    deque.extend(["eight of"; 2]).unwrap();
    deque.insert(1, "eight of").unwrap();
    assert_eq!(start(&deque), 0);
    deque.push_front("the last").unwrap();
    assert_eq!((deque.free(), start(&deque)), (800, 700));

    let bytes = deque.as_bytes().to_vec();
    deque.move_to_front();
    assert!(buffer.starts_with(&bytes));
}

#[test]
fn a_limit_cannot_be_below_the_list_or_above_the_buffer() {
    let mut deque = ZipListDequeBuf::<32>::from_values([1, 2]).unwrap();
    assert_eq!(
        deque.set_limit(14),
        Err(EditError::Full {
            needed: 15,
            capacity: 14
        })
    );
    assert_eq!((deque.capacity(), deque.set_limit(15)), (32, Ok(())));
    assert_eq!(
        deque.push_front(0),
        Err(EditError::Full {
            needed: 17,
            capacity: 15
        })
    );
    assert_eq!(
        (deque.set_limit(usize::MAX), deque.capacity()),
        (Ok(()), 32)
    );
    assert!(deque == ZipListBuf::<16>::from_values([1, 2]).unwrap());
}

#[test]
fn a_refusal_changes_no_byte_of_the_buffer() {
    let buffer_after = |is_refused: bool| {
        let mut buffer = [0xA5; 64];
        let mut deque = ZipListDeque::new(&mut buffer).unwrap();
        deque.extend(["some", "more", "words"]).unwrap();
        deque.pop_front();
        if is_refused {
            let long = &[b'x'; 39];
            let outcomes = [
                deque.push_back(long),
                deque.push_front(long),
                deque.insert(1, long),
            ];
            assert_eq!(
                outcomes,
                [Err(EditError::Full {
                    needed: 65,
                    capacity: 64
                }); 3]
            );
        }
        buffer
    };
    assert_eq!(buffer_after(true), buffer_after(false));
}

#[test]
fn a_list_that_has_floated_away_leaves_no_old_one_to_open() {
    let mut buffer = [0; 256];
    let mut deque = ZipListDeque::new(&mut buffer).unwrap();
    deque.extend([1, 2]).unwrap();
    deque.push_front(0).unwrap();
    assert!(ZipListRef::parse_prefix(&buffer).is_err());
}
