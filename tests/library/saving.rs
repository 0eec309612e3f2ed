//! Saving a quicklist a page at a time, and taking the pages back.

use ziplist::{EditError, QuickList, QuickListBuf, ZipListBuf, ZipListRef};

use crate::hex;

type Log = QuickListBuf<192, 48>;

fn numbers(page: ZipListRef<'_>) -> impl Iterator<Item = i64> {
    page.iter().map(|value| value.as_int().unwrap())
}

#[test]
fn each_entry_is_saved_once_and_in_order_while_the_log_goes_on() {
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut log, mut saved, mut next) = (Log::new(), Vec::new(), 1000);
        let mut in_flight = None;
        let mut left_early = 0;
        for _ in 0..300 {
            match rng.u8(..16) {
                0 if in_flight.is_none() => {
                    in_flight = log.next_unsaved().map(|(page, ticket)| {
                        saved.extend(numbers(page));
                        ticket
                    });
                }
                1 => _ = in_flight.take().map(|ticket| log.mark_saved(ticket)),
                2 => log.finish_page(),
                3 => left_early += usize::from(log.pop_front().is_some()),
                _ => {
                    left_early += log.push_back_evicting(next).unwrap();
                    next += 1;
                }
            }
        }
        in_flight.map(|ticket| log.mark_saved(ticket));
        log.finish_page();
        saved.extend(log.unsaved_pages().flat_map(numbers));
        assert!(
            saved.is_sorted_by(|left, right| left < right),
            "seed {seed}"
        );
        assert!(
            saved.ends_with(&Vec::from_iter(1000 + left_early as i64..next)),
            "seed {seed}"
        );
    }
}

#[test]
fn no_edit_lets_an_entry_pushed_later_pass_for_saved() {
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut log, mut saved) = (QuickListBuf::<960, 48>::new(), Vec::new());
        let mut in_flight = None;
        for number in 1000..1200 {
            let index = rng.usize(..=log.len());
            match rng.u8(..12) {
                0 | 1 => {
                    let (page, ticket) = log.next_unsaved().unzip();
                    saved.extend(page.into_iter().flat_map(numbers));
                    in_flight = ticket;
                }
                2 | 3 => _ = in_flight.take().map(|ticket| log.mark_saved(ticket)),
                4 | 5 => _ = log.remove(index),
                6 => _ = log.insert(index, -1),
                7 => _ = log.pop_back(),
                _ => _ = log.push_back(number),
            }
        }
        log.finish_page();
        saved.extend(log.unsaved_pages().flat_map(numbers));
        let mut pushed = log.pages().flat_map(numbers).filter(|&number| number > 0);
        assert!(pushed.all(|number| saved.contains(&number)), "seed {seed}");
    }
}

#[test]
fn pages_come_back_unchanged_and_are_not_saved_again() {
    let mut before = Log::new();
    before.extend(1000..1017).unwrap();
    assert_eq!(
        before
            .unsaved_pages()
            .map(|page| page.len())
            .collect::<Vec<_>>(),
        [7, 7]
    );

    let mut log = Log::new();
    before.pages().for_each(|page| log.push_page(page).unwrap());
    assert!(
        log.pages()
            .map(|page| page.as_bytes())
            .eq(before.pages().map(|page| page.as_bytes()))
    );
    log.push_back(5).unwrap();
    assert!(log.next_unsaved().is_none());
    log.finish_page();
    assert!(log.unsaved_pages().flat_map(numbers).eq([5]));

    let page = before.pages().next().unwrap();
    assert_eq!(log.push_page(page), Err(EditError::NoPage));
    assert_eq!(log.push_page_evicting(page), Ok(7));
    assert_eq!((log.len(), log.unsaved_pages().count()), (18, 2));
    let large = ZipListBuf::<64>::from_values([&[0; 28]]).unwrap();
    let refusal = EditError::LargerThanPage {
        needed: 41,
        capacity: 40,
    };
    assert_eq!(
        (log.push_page_evicting(large.view()), log.len()),
        (Err(refusal), 18)
    );

    let saturated = hex("0f000000 0c000000 ffff 00f3 02f6 ff");
    log.clear();
    log.push_page(ZipListBuf::<11>::new().view()).unwrap();
    log.push_page(ZipListRef::parse(&saturated).unwrap())
        .unwrap();
    assert_eq!(
        (format!("{log:?}"), log.usage().pages_used),
        ("[2, 5]".into(), 1)
    );
}

#[test]
fn a_page_that_a_cascade_has_swollen_comes_back() {
    let (mut left, mut right) = (vec![0; 1100], vec![0; 1100]);
    let mut swollen = QuickList::new(&mut left, 1100).unwrap();
    swollen
        .extend([
            &[b'L'; 300][..],
            b"s",
            &[b'a'; 247],
            &[b'b'; 247],
            &[b'c'; 247],
        ])
        .unwrap();
    swollen.remove(1).unwrap();
    let mut log = QuickList::new(&mut right, 1100).unwrap();
    log.push_page(swollen.pages().next().unwrap()).unwrap();
    assert!(log.iter().eq(&swollen));
}

#[test]
fn a_page_needs_room_for_the_cascade_that_a_removal_may_start() {
    // The entry takes 250 bytes, so a longer link would make its neighbour's longer too.
    let page = ZipListBuf::<261>::from_values([&[b'a'; 247][..]]).unwrap();
    let push = |capacity: usize| {
        let mut buffer = vec![0; capacity + 8];
        QuickList::new(&mut buffer, capacity + 8)?.push_page(page.view())
    };
    let refusal = EditError::LargerThanPage {
        needed: 265,
        capacity: 264,
    };
    assert_eq!((push(264), push(265)), (Err(refusal), Ok(())));
}
