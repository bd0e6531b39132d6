//! The match finder of levels 10 to 12 and of `lz77`: a binary tree of the window's positions for each 3-byte hash.
//!
//! A tree is sorted by the bytes at each position, and every node is newer than those below it. So the
//! path to a new position passes the closest match of every length, which is what both `lz77` and the
//! minimum-cost parse ask for. Inserting makes the position the root and splits that path between its two subtrees.

use bytemuck::zeroed_box;

use crate::deflate::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW};
use crate::deflate::encode::piece::Piece;
use crate::deflate::kernel::Kernel;

/// Nodes are positions plus this, so that zero is a node outside every window.
const BIAS: usize = WINDOW + 1;
const NODES: usize = 2 * WINDOW;

#[derive(Clone, Copy)]
pub struct Match {
    pub length: usize,
    pub distance: usize,
}

pub struct BinaryTree {
    roots: Box<[u32; 1 << 16]>,
    hash_bits: u32,
    /// Each node's lesser child, then its greater.
    children: Box<[u32; 2 * NODES]>,
}

impl Default for BinaryTree {
    fn default() -> BinaryTree {
        BinaryTree { roots: zeroed_box(), hash_bits: 1, children: zeroed_box() }
    }
}

impl BinaryTree {
    /// Starts on a piece by inserting its history.
    #[inline(always)]
    pub fn insert_history(&mut self, kernel: impl Kernel, piece: &Piece, depth: usize) {
        self.hash_bits = piece.hash_bits();
        self.roots[..1 << self.hash_bits].fill(0);
        for position in 0..piece.start {
            self.insert(kernel, piece, position, depth, |_| ());
        }
    }

    /// Inserts the next position, and shows `found` ever longer and farther matches from `depth` candidates.
    #[inline(always)]
    pub fn insert(
        &mut self,
        kernel: impl Kernel,
        piece: &Piece,
        position: usize,
        depth: usize,
        mut found: impl FnMut(Match),
    ) {
        let remaining = (piece.end - position).min(MAX_MATCH);
        if remaining < MIN_MATCH {
            return;
        }
        let slot_of = |node: usize, side: usize| 2 * (node % NODES) + side;
        let own = position + BIAS;
        let hash = (piece.view().word(position) << (64 - 8 * MIN_MATCH)).wrapping_mul(0x85eb_ca87)
            >> (64 - self.hash_bits);
        let mut node = std::mem::replace(&mut self.roots[usize::from(hash as u16)], own as u32) as usize;
        // For each side: where its next node is to be linked, and how many bytes its last node shared.
        let mut open = [slot_of(own, 0), slot_of(own, 1)];
        let mut shared = [0, 0];
        let mut longest = MIN_MATCH - 1;
        let mut rest = [0, 0];
        for _ in 0..depth {
            let distance = own - node;
            if distance > WINDOW {
                break;
            }
            let known = shared[0].min(shared[1]);
            let length = piece.view().extend(kernel, [position, position - distance], known, remaining);
            if length > longest {
                longest = length;
                found(Match { length, distance });
            }
            if length == remaining {
                // No later search could tell the two apart, so the newer takes the older's place.
                rest = [self.children[slot_of(node, 0)], self.children[slot_of(node, 1)]];
                break;
            }
            let side = usize::from(piece.byte(position - distance + length) > piece.byte(position + length));
            self.children[open[side] % (2 * NODES)] = node as u32;
            (open[side], shared[side]) = (slot_of(node, 1 - side), length);
            node = self.children[slot_of(node, 1 - side)] as usize;
        }
        self.children[open[0] % (2 * NODES)] = rest[0];
        self.children[open[1] % (2 * NODES)] = rest[1];
    }
}
