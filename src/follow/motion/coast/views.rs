//! Each path in the form that the quick route reads, looked up once for many followers.

use arrayvec::ArrayVec;
use bevy::{math::Affine3A, prelude::*};

use crate::{
    follow::{
        Follows,
        motion::track::{Paths, TrackedPath},
    },
    path::BlockView,
    space,
};

const CAPACITY: usize = 192;

/// A path as the followers with one parent see it.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) path: TrackedPath<'a>,
    pub(super) block: Option<BlockView<'a>>,
    /// `None` if the two spaces are the same. No position that it gives overflows.
    pub(super) to_parent: Option<Affine3A>,
    pub(super) revision: u32,
    /// The distance that a speed of one covers in this frame.
    pub(super) per_speed: f64,
    parent: Option<Entity>,
}

/// The views that have been needed lately. They are found by a stretch's revision, which stands
/// for one path, so a follower's `Follows` need not be read.
pub(super) struct Views<'a, 's> {
    paths: &'a Paths<'a, 'a>,
    seconds: f64,
    /// Borrowed, since it is too large to move about.
    all: &'s mut ArrayVec<View<'a>, CAPACITY>,
    /// For each hash of a revision and a parent, the index of the view that last had it.
    by_hash: [u8; 256],
}

impl<'a, 's> Views<'a, 's> {
    #[inline(always)]
    pub(super) fn new(
        paths: &'a Paths<'a, 'a>,
        seconds: f64,
        all: &'s mut ArrayVec<View<'a>, CAPACITY>,
    ) -> Self {
        Self { paths, seconds, all, by_hash: [0; 256] }
    }

    pub(super) fn make_room_for(&mut self, count: usize) {
        if self.all.remaining_capacity() < count {
            self.all.clear();
        }
    }

    /// A view with this parent, and likely with this revision too.
    #[inline(always)]
    pub(super) fn guess(&self, revision: u32, parent: Option<Entity>) -> Option<&View<'a>> {
        // The rows of one table either all have parents or all have none.
        let view = self.all.get(usize::from(self.by_hash[hash(revision, parent)]))?;
        (parent.is_none() || view.parent == parent).then_some(view)
    }

    /// `None` if the path has another revision by now, or cannot be followed.
    #[inline]
    pub(super) fn get(
        &mut self,
        revision: u32,
        follows: &Follows,
        parent: Option<Entity>,
    ) -> Option<&View<'a>> {
        if self.guess(revision, parent).is_none_or(|view| view.revision != revision) {
            self.add(follows.0, parent)?;
        }
        self.guess(revision, parent).filter(|view| view.revision == revision)
    }

    #[inline(never)]
    fn add(&mut self, path: Entity, parent: Option<Entity>) -> Option<()> {
        let path = self.paths.get(path)?;
        let to_parent = space::usable(self.paths.to_parent(&path, parent)?)?;
        self.make_room_for(1);
        self.by_hash[hash(path.track.revision, parent)] = self.all.len() as u8;
        self.all.push(View {
            path,
            block: path.curve.table().only_block(),
            to_parent: (to_parent != Affine3A::IDENTITY).then_some(to_parent),
            revision: path.track.revision,
            per_speed: self.seconds / f64::from(path.track.uniform_scale.unwrap_or(1.0)),
            parent,
        });
        Some(())
    }
}

#[inline(always)]
fn hash(revision: u32, parent: Option<Entity>) -> usize {
    usize::from((revision ^ parent.map_or(0, |parent| parent.index_u32().wrapping_mul(31))) as u8)
}
