//! The races that edit a list.

use std::hint::black_box;

use ziplist::list::{List, ListMut, Placement};
use ziplist_servers::native::{NativeFormat, NativeList};

use super::{Track, digest, nearer};

impl Track<'_> {
    /// Our buffers are a quarter larger than the list, with room for its longest entry.
    pub(super) fn race_edits<F: NativeFormat, P: Placement>(self, group: &str) {
        let room = |texts: &Vec<Vec<u8>>| {
            ListMut::<F>::size_for(texts) * 5 / 4 + texts.iter().map(Vec::len).max().unwrap() + 128
        };
        let (texts, entries) = (self.texts, self.entries());
        let mut buffers = Vec::from_iter(texts.iter().map(|texts| vec![0; room(texts)]));
        let rooms = Vec::from_iter(buffers.iter().map(Vec::len));

        // Each side builds in memory that it has just used, as an allocator gives the server.
        let mut buffer = vec![0; *rooms.iter().max().unwrap()];
        macro_rules! race_push {
            ($push:ident) => {
                let ours = |n: usize| {
                    let mut list = List::<F, &mut [u8], P>::new(&mut buffer[..rooms[n]]).unwrap();
                    texts[n].iter().for_each(|text| list.$push(text).unwrap());
                    black_box(list.as_bytes()).len() as u64
                };
                self.race([group, stringify!($push)], entries, ours, |n| {
                    let mut list = NativeList::<F>::new(self.api, rooms[n]);
                    texts[n].iter().for_each(|text| list.$push(text));
                    list.as_bytes().len() as u64
                });
            };
        }
        race_push!(push_back);
        race_push!(push_front);

        let mut native = self.native::<F>();
        let mut lists = Vec::from_iter(buffers.iter_mut().zip(texts).map(|(buffer, texts)| {
            let mut list = List::<F, &mut [u8], P>::new(buffer).unwrap();
            list.extend(texts).unwrap();
            list
        }));
        let (places, count) = self.probes(|rng, texts| [(); 2].map(|()| rng.usize(..texts.len())));
        let ours = |n: usize| {
            for &[index, source] in &places[n] {
                lists[n].insert(index, &texts[n][source]).unwrap();
                lists[n].remove(index).unwrap();
            }
            lists[n].len() as u64
        };
        self.race([group, "insert_remove"], count, ours, |n| {
            let len = texts[n].len();
            for &[index, source] in &places[n] {
                native[n].insert(nearer(index, len), &texts[n][source]);
                native[n].delete(nearer(index, len + 1));
            }
            len as u64
        });

        // A full turn of the queue leaves it as it was.
        let ours = |n: usize| {
            texts[n].iter().fold(0, |sum, text| {
                lists[n].push_back(text).unwrap();
                digest(sum, lists[n].pop_front().unwrap())
            })
        };
        self.race([group, "queue"], entries, ours, |n| {
            texts[n].iter().fold(0, |sum, text| {
                native[n].push_back(text);
                native[n].pop_front(|value| digest(sum, value))
            })
        });
    }
}
