//! Match finders: given a position, they say where in the window its bytes occurred before (RFC 1951 §4).

mod all_positions;
mod binary_tree;
mod candidates;
mod hash_chains;
mod hash_table;

pub use all_positions::{AllPositionsFinder, Matches};
pub use binary_tree::{BinaryTree, Match};
#[cfg(target_arch = "x86_64")]
pub use candidates::CANDIDATE_LEN;
pub use hash_chains::HashChains;
pub use hash_table::{Positions, TrigramHashes};
