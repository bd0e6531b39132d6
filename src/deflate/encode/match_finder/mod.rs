//! Match finders: given a position, they say where in the window its bytes occurred before (RFC 1951 §4).

mod all_positions;
mod binary_tree;
mod hash_table;

pub use all_positions::{AllPositionsFinder, Matches};
pub use binary_tree::BinaryTree;
pub use hash_table::HashTable;
pub use hash_table::TableParams;
