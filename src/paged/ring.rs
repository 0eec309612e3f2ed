//! Doubly linked rings of numbered nodes: the one implementation of linking, for slots and pages.

/// The number of a slot or a page.
pub(super) type Id = u32;

/// Where nodes keep their links.
pub(super) trait Links {
    fn link(&self, id: Id, side: Side) -> Id;
}

pub(super) trait LinksMut: Links {
    fn set_link(&mut self, id: Id, side: Side, to: Id);

    fn join(&mut self, first: Id, second: Id) {
        self.set_link(first, Side::Back, second);
        self.set_link(second, Side::Front, first);
    }
}

/// An end of a ring, or the direction towards it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Front,
    Back,
}

impl Side {
    pub fn opposite(self) -> Self {
        if self == Self::Front {
            Self::Back
        } else {
            Self::Front
        }
    }
}

/// An id or none. None is all zeros, so that an empty container in a `static` takes no flash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct MaybeId(pub u32);

impl MaybeId {
    pub const NONE: Self = Self(0);

    #[inline]
    pub fn of(id: Id) -> Self {
        Self(!id)
    }

    #[inline]
    pub fn get(self) -> Option<Id> {
        (self != Self::NONE).then_some(!self.0)
    }

    #[inline]
    pub fn is(self, id: Id) -> bool {
        self == Self::of(id)
    }
}

/// The last node links round to the first, so one number holds a whole list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Ring {
    pub first: MaybeId,
}

impl Ring {
    pub const EMPTY: Self = Self {
        first: MaybeId::NONE,
    };

    #[inline]
    pub fn end(self, links: &(impl Links + ?Sized), side: Side) -> Option<Id> {
        let first = self.first.get()?;
        Some(if side == Side::Front {
            first
        } else {
            links.link(first, Side::Front)
        })
    }

    /// The neighbour of `id`, unless that would be round the end.
    #[inline]
    pub fn beside(self, links: &(impl Links + ?Sized), id: Id, side: Side) -> Option<Id> {
        let neighbour = links.link(id, side);
        (!self
            .first
            .is(if side == Side::Front { id } else { neighbour }))
        .then_some(neighbour)
    }

    pub fn push(&mut self, links: &mut (impl LinksMut + ?Sized), side: Side, id: Id) {
        match self.end(links, side) {
            Some(end) => self.insert(links, end, side, id),
            None => {
                links.join(id, id);
                self.first = MaybeId::of(id);
            }
        }
    }

    /// Links `id` in on that `side` of `anchor`.
    pub fn insert(&mut self, links: &mut (impl LinksMut + ?Sized), anchor: Id, side: Side, id: Id) {
        let neighbour = links.link(anchor, side);
        let (before, after) = if side == Side::Front {
            (neighbour, anchor)
        } else {
            (anchor, neighbour)
        };
        links.join(before, id);
        links.join(id, after);
        if side == Side::Front && self.first.is(anchor) {
            self.first = MaybeId::of(id);
        }
    }

    pub fn unlink(&mut self, links: &mut (impl LinksMut + ?Sized), id: Id) {
        let (before, after) = (links.link(id, Side::Front), links.link(id, Side::Back));
        links.join(before, after);
        if self.first.is(id) {
            *self = if after == id {
                Self::EMPTY
            } else {
                Self {
                    first: MaybeId::of(after),
                }
            };
        }
    }

    pub fn pop_front(&mut self, links: &mut (impl LinksMut + ?Sized)) -> Option<Id> {
        self.end(links, Side::Front)
            .inspect(|&id| self.unlink(links, id))
    }

    /// Makes the neighbour of the first node the first.
    pub fn rotate(&mut self, links: &(impl Links + ?Sized), towards: Side) {
        if let Some(first) = self.first.get() {
            self.first = MaybeId::of(links.link(first, towards));
        }
    }

    #[inline]
    pub fn walk(self, links: &(impl Links + ?Sized)) -> Unvisited {
        Unvisited(
            self.end(links, Side::Front)
                .zip(self.end(links, Side::Back)),
        )
    }
}

/// The first and last of the nodes not yet visited.
#[derive(Clone, Debug)]
pub(super) struct Unvisited(pub Option<(Id, Id)>);

impl Unvisited {
    /// Takes the node at the `from` end.
    #[inline]
    pub fn step(&mut self, links: &(impl Links + ?Sized), from: Side) -> Option<Id> {
        let (first, last) = self.0?;
        let (id, rest) = match from {
            Side::Front => (first, (links.link(first, Side::Back), last)),
            Side::Back => (last, (first, links.link(last, Side::Front))),
        };
        self.0 = (first != last).then_some(rest);
        Some(id)
    }
}
