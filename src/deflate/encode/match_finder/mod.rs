//! Match finders: given a position, they say where in the window its bytes occurred before (RFC 1951 §4).

mod all_positions;
mod binary_tree;
mod hash_tables;

pub use all_positions::{CANDIDATE_LEN, Matches, looks_incompressible};
pub use binary_tree::{BinaryTree, Match};
pub use hash_tables::{Chains, HashTables, LiveTables, MAX_HASH_LEN, Positions, distance_to};
